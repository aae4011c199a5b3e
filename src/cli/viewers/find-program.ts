import { accessSync, constants, existsSync, realpathSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { shellWord } from '../../base/text.js';
import { CommandError } from '../session/failure.js';

const DEFAULT_PATH = '/usr/local/bin:/usr/bin:/bin';

function isRunnable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** The file that a shell would run for this word, with its links resolved. Throws if there is none. */
export function findProgram(word: string): string {
  const folders = (process.env.PATH ?? DEFAULT_PATH).split(':');
  const candidates = word.includes('/') ? [word] : folders.map((folder) => join(folder, word));
  const found = candidates.find(isRunnable);
  if (found !== undefined) return realpathSync(found);

  const problem = `cannot start the viewer ${shellWord(word)}`;
  if (candidates.some(existsSync)) {
    throw new CommandError('VIEWER_NOT_RUNNABLE', `${problem}: it is no program that you may run.`);
  }
  const advice = /\s/.test(word)
    ? 'No shell reads the command, so leave out the quotes around it.'
    : 'Install it, or give its full path.';
  throw new CommandError('VIEWER_NOT_FOUND', `${problem}: not found. ${advice}`);
}
