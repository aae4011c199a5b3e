import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** Searched for, since this code runs both from its own file and from the command's bundle. */
function findPackageRoot(folder: string): string {
  const isRoot = existsSync(join(folder, 'package.json')) || folder === dirname(folder);
  return isRoot ? folder : findPackageRoot(dirname(folder));
}

export const PACKAGE_ROOT: string = findPackageRoot(dirname(fileURLToPath(import.meta.url)));

export function packageVersion(): string {
  const manifest = readFileSync(`${PACKAGE_ROOT}/package.json`, 'utf8');
  return (JSON.parse(manifest) as { version: string }).version;
}
