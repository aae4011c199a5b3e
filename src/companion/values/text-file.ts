import { isUtf8 } from 'node:buffer';
import { closeSync, constants, fstatSync, openSync, readFileSync } from 'node:fs';
import { getSystemErrorMap } from 'node:util';

const MAX_FILE_MIB = 1;

/** Its message says why a file cannot be used, in words that follow the file's name. */
export class UnusableFile extends Error {}

/** Such as `permission denied`, without Node's code and path. */
export function describeSystemError(error: unknown): string {
  const { errno = 0, message } = error as NodeJS.ErrnoException;
  return getSystemErrorMap().get(errno)?.[1] ?? message;
}

/** A file that people edit. Undefined when there is none; throws `UnusableFile`; never hangs. */
export function readSmallFile(path: string): Buffer | undefined {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK | constants.O_NOCTTY);
    const stats = fstatSync(descriptor);
    if (!stats.isFile()) throw new UnusableFile('is not a regular file');
    if (stats.size > MAX_FILE_MIB * 2 ** 20) {
      throw new UnusableFile(`is too large (over ${MAX_FILE_MIB} MiB)`);
    }
    return readFileSync(descriptor);
  } catch (error) {
    if (error instanceof UnusableFile) throw error;
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'ENOENT' || code === 'ENOTDIR') return undefined;
    throw new UnusableFile(`cannot be read (${describeSystemError(error)})`);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

function decodeUtf32(bytes: Buffer, littleEndian: boolean): string {
  let text = '';
  for (let offset = 0; offset + 4 <= bytes.length; offset += 4) {
    const code = littleEndian ? bytes.readUInt32LE(offset) : bytes.readUInt32BE(offset);
    text += code <= 0x10ffff ? String.fromCodePoint(code) : '\ufffd';
  }
  return text;
}

/** The first character is a byte-order mark or ASCII, so its zero bytes tell the encoding. */
function decode(bytes: Buffer): string {
  const start = bytes.subarray(0, 4).toString('hex');
  if (/^(fffe|..00)0000/.test(start)) return decodeUtf32(bytes, true);
  if (/^0000(feff|00..)/.test(start)) return decodeUtf32(bytes, false);
  if (/^(fffe|..00)/.test(start)) return bytes.toString('utf16le');
  if (/^(feff|00..)/.test(start)) {
    const pairs = Buffer.from(bytes.subarray(0, bytes.length - (bytes.length % 2)));
    return pairs.swap16().toString('utf16le');
  }
  return isUtf8(bytes) ? bytes.toString() : new TextDecoder('windows-1252').decode(bytes);
}

/** The text of a file that any editor has saved, without a byte-order mark or DOS's end mark. */
export function decodeText(bytes: Buffer): string {
  const text = decode(bytes).replace(/^\ufeff+/, '');
  return text.endsWith('\x1a') ? text.slice(0, -1) : text;
}
