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
