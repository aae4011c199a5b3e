import { readFileSync } from 'node:fs';
import { PACKAGE_ROOT } from '../../base/package-root.js';

export function packageVersion(): string {
  const manifest = readFileSync(`${PACKAGE_ROOT}/package.json`, 'utf8');
  return (JSON.parse(manifest) as { version: string }).version;
}
