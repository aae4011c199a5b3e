import { cpSync, mkdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { ROOT } from '../lib/shell.js';

/** @param {string} folder */
export function emptyFolder(folder) {
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  return folder;
}

/**
 * Copies a folder, or the file that a link leads to.
 * @param {string} from
 * @param {string} to
 */
export function copy(from, to) {
  cpSync(from, to, { recursive: true, dereference: true });
}

/**
 * @param {string} path
 * @param {string | Buffer} content
 * @param {number} [mode]
 */
export function write(path, content, mode = 0o644) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content, { mode });
}

/**
 * A relative link, which holds wherever the files are unpacked.
 * @param {string} target
 * @param {string} path
 */
export function link(target, path) {
  mkdirSync(dirname(path), { recursive: true });
  symlinkSync(relative(dirname(path), target), path);
}

/**
 * A file of packaging/ with each `@NAME@` filled in.
 * @param {string} name
 * @param {Record<string, string | number>} [values]
 */
export function template(name, values = {}) {
  const text = readFileSync(join(ROOT, 'packaging', name), 'utf8');
  return text.replace(/@([A-Z_]+)@/g, (_, key) => `${values[key]}`);
}
