// To install from git, npm clones the package, runs `npm install` in the clone, runs `prepare`
// there once more, and unpacks the result at the destination.

import { cpSync, existsSync, lstatSync, realpathSync, unlinkSync } from 'node:fs';
import { basename, join } from 'node:path';
import { runtimePackageFolders } from './npm-packages.js';
import { ROOT } from './shell.js';

const isNpmsClone = () => basename(ROOT).startsWith('git-clone');

/** Whether this is the inner `npm install`, after which `prepare` runs again. */
export function isInnerInstall() {
  return isNpmsClone() && process.env._PACOTE_NO_PREPARE_ !== undefined;
}

/**
 * The inner `npm install` inherits `--global`, and so replaces the destination, dependencies and
 * all, with a link to the clone. The package would be unpacked there and deleted with the clone.
 */
export function restoreGlobalDestination() {
  const prefix = process.env.npm_config_global_prefix;
  if (!prefix || !isNpmsClone()) return;
  const destination = join(prefix, 'lib/node_modules/alsa-bridge');
  if (!existsSync(destination) || !lstatSync(destination).isSymbolicLink()) return;
  if (realpathSync(destination) !== ROOT) return;
  unlinkSync(destination);
  for (const folder of runtimePackageFolders()) {
    cpSync(join(ROOT, folder), join(destination, folder), { recursive: true });
  }
}
