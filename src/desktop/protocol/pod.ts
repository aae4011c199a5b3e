// PipeWire's encoding of values: a size, a type, and a body that is padded to eight bytes.

/** A struct or an array is an array, and an object a map. Other types than these give null. */
export type Pod = null | boolean | number | string | Pod[] | Map<number, Pod>;

/** A number is sent as an Int. */
export type SentPod = null | number | string | { id: number } | SentPod[];

const TYPE = {
  none: 1,
  bool: 2,
  id: 3,
  int: 4,
  float: 6,
  string: 8,
  array: 13,
  struct: 14,
  object: 15,
};
const HEADER_BYTES = 8;

const padded = (size: number): number => Math.ceil(size / 8) * 8;

export function words(...values: number[]): Buffer {
  const bytes = Buffer.alloc(4 * values.length);
  for (const [index, value] of values.entries()) bytes.writeUInt32LE(value >>> 0, 4 * index);
  return bytes;
}

export function encodePod(value: SentPod): Buffer {
  const [type, body] = encodeBody(value);
  return Buffer.concat([words(body.length, type), body], HEADER_BYTES + padded(body.length));
}

function encodeBody(value: SentPod): [type: number, body: Buffer] {
  if (value === null) return [TYPE.none, Buffer.alloc(0)];
  if (typeof value === 'number') return [TYPE.int, words(value)];
  if (typeof value === 'string') return [TYPE.string, Buffer.from(`${value}\0`)];
  if (Array.isArray(value)) return [TYPE.struct, Buffer.concat(value.map(encodePod))];
  return [TYPE.id, words(value.id)];
}

/** Decodes the first value in `bytes`. Throws a RangeError if it is cut short. */
export function decodePod(bytes: Buffer): Pod {
  const body = bytes.subarray(HEADER_BYTES, HEADER_BYTES + bytes.readUInt32LE(0));
  return decodeBody(bytes.readUInt32LE(4), body);
}

function decodeBody(type: number, body: Buffer): Pod {
  switch (type) {
    case TYPE.bool:
      return body.readInt32LE() !== 0;
    case TYPE.id:
    case TYPE.int:
      return body.readInt32LE();
    case TYPE.float:
      return body.readFloatLE();
    case TYPE.string:
      return body.toString('utf8', 0, body.length - 1);
    case TYPE.array:
      return decodeArray(body);
    case TYPE.struct:
      return split(body, 0).map(decodePod);
    case TYPE.object: {
      // After the object's type and id, each value is preceded by its key and flags.
      const entries = split(body.subarray(8), 8);
      return new Map(entries.map((each) => [each.readUInt32LE(), decodePod(each.subarray(8))]));
    }
    default:
      return null;
  }
}

/** One header, then bodies without padding. */
function decodeArray(body: Buffer): Pod[] {
  const [size, type] = [body.readUInt32LE(0), body.readUInt32LE(4)];
  const items: Pod[] = [];
  for (let at = HEADER_BYTES; size > 0 && at + size <= body.length; at += size) {
    items.push(decodeBody(type, body.subarray(at, at + size)));
  }
  return items;
}

function split(bytes: Buffer, prefixBytes: number): Buffer[] {
  const parts: Buffer[] = [];
  for (let at = 0; at < bytes.length; ) {
    const end = at + prefixBytes + HEADER_BYTES + padded(bytes.readUInt32LE(at + prefixBytes));
    parts.push(bytes.subarray(at, end));
    at = end;
  }
  return parts;
}
