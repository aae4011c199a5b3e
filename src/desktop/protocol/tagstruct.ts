// PulseAudio's encoding of values: one letter for the type, then the value, big-endian.

import type { Properties } from './state.js';

/** Stands for a sample specification, whose content is of no use here. */
export const SAMPLE_SPEC: unique symbol = Symbol('sample spec');

/** An array is the volumes of the channels. Other types than these give null. */
export type Tagged = null | boolean | number | string | number[] | Properties | typeof SAMPLE_SPEC;

/** The types that are skipped, with their sizes. */
const SKIPPED_BYTES: Record<string, number> = { N: 0, f: 0, B: 1, V: 4, R: 8, r: 8, T: 8, U: 8 };

export function bigEndianWord(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32BE(value >>> 0);
  return bytes;
}

export function encodeTagged(value: number | Buffer | Record<string, string>): Buffer {
  const tagged = (tag: string, ...parts: Buffer[]) => Buffer.concat([Buffer.from(tag), ...parts]);
  if (typeof value === 'number') return tagged('L', bigEndianWord(value));
  if (Buffer.isBuffer(value)) return tagged('x', bigEndianWord(value.length), value);
  const entries = Object.entries(value).map(([key, text]) => {
    const bytes = Buffer.from(`${text}\0`);
    return tagged(`t${key}\0`, encodeTagged(bytes.length), encodeTagged(bytes));
  });
  return tagged('P', ...entries, tagged('N'));
}

/** Throws a RangeError if the bytes are cut short or hold an unknown type. */
export function decodeTagged(bytes: Buffer): Tagged[] {
  let at = 0;
  const take = (count: number): Buffer => {
    if (count < 0 || at + count > bytes.length) throw new RangeError('The message is cut short.');
    at += count;
    return bytes.subarray(at - count, at);
  };
  const word = (): number => take(4).readUInt32BE();
  const text = (count: number): string => take(count).toString().replace(/\0$/, '');

  const properties = (): Properties => {
    const entries: [string, string][] = [];
    for (let key = next(); typeof key === 'string'; key = next()) {
      const [_length, value] = [next(), next()];
      entries.push([key, String(value)]);
    }
    return Object.fromEntries(entries);
  };

  const next = (): Tagged => {
    const tag = take(1).toString('latin1');
    switch (tag) {
      case '0':
      case '1':
        return tag === '1';
      case 'L':
        return word();
      case 't':
        return text(bytes.indexOf(0, at) + 1 - at);
      case 'x':
        return text(word());
      case 'v':
        return Array.from({ length: take(1).readUInt8() }, word);
      case 'P':
        return properties();
      case 'a':
        take(6);
        return SAMPLE_SPEC;
      default:
        take(tag === 'm' ? take(1).readUInt8() : (SKIPPED_BYTES[tag] ?? -1));
        return null;
    }
  };

  const values: Tagged[] = [];
  while (at < bytes.length) values.push(next());
  return values;
}
