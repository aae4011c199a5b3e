// The scripts are plain JavaScript without dependencies: they run before anything is installed.

import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = dirname(dirname(dirname(fileURLToPath(import.meta.url))));

/** A failure whose message tells the user what to do. */
export class SetUpError extends Error {}

/**
 * Writes to standard error, which leaves standard output to `npm pack --json` and the like.
 * @param {string} message
 */
export function say(message) {
  process.stderr.write(`alsa-bridge: ${message}\n`);
}

/** @param {string} name */
export function hasCommand(name) {
  const folders = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin', '/sbin'];
  return folders.some((folder) => existsSync(join(folder, name)));
}

/**
 * Runs a command in the package's folder and shows its output.
 * @param {string[]} command
 * @param {import('node:child_process').SpawnSyncOptions} [options]
 */
export function succeeds([file = '', ...args], options) {
  return spawnSync(file, args, { cwd: ROOT, stdio: ['inherit', 2, 2], ...options }).status === 0;
}

/**
 * @param {string[]} command
 * @param {import('node:child_process').SpawnSyncOptions} [options]
 */
export function run(command, options) {
  if (!succeeds(command, options)) throw new SetUpError(`this failed: ${command.join(' ')}`);
}

/**
 * What a command prints, or nothing when it fails.
 * @param {string[]} command
 */
export function outputOf([file = '', ...args]) {
  const { status, stdout } = spawnSync(file, args, {
    encoding: 'utf8',
    env: { ...process.env, LC_ALL: 'C' },
  });
  return status === 0 ? stdout : '';
}

/**
 * Runs a script's work, and ends with a message rather than a stack trace when it cannot be done.
 * @param {() => void | Promise<void>} work
 */
export async function runScript(work) {
  try {
    await work();
  } catch (error) {
    if (!(error instanceof SetUpError)) throw error;
    say(error.message);
    process.exitCode = 1;
  }
}
