import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { template, write } from '../../scripts/package/files.js';

/** A stand-in for a dynamic loader, which says which one it is and where it would look. */
const loader = (name: string, banner = '') =>
  `#!/bin/sh\nif [ "$1" = --version ]; then echo '${banner}'; else echo "${name} $2"; fi\n`;

test.for([
  ['ld.so (Debian GLIBC 2.36-9+deb12u10) stable release version 2.36.', 'own ./lib:./system'],
  ['ld.so (GNU libc) stable release version 2.41.', 'system ./lib'],
  ['ld.so (GNU libc) development release version 2.100.9000.', 'system ./lib'],
  ['', 'own ./lib:./system'],
])("where the system's loader says %j, the arm64 Node runs with: %s", ([banner, expected]) => {
  const cwd = mkdtempSync(join(tmpdir(), 'runtime-'));
  onTestFinished(() => rmSync(cwd, { recursive: true }));
  const script = template('debian-node', { LOADER: 'ld.so', GLIBC_MINOR: 41 });
  write(join(cwd, 'bin/node'), script.replace('/lib/ld.so', './ld.so'), 0o755);
  write(join(cwd, 'ld.so'), loader('system', banner), 0o755);
  write(join(cwd, 'system/ld.so'), loader('own'), 0o755);
  write(join(cwd, 'modules/empty'), '');
  expect(execFileSync('./bin/node', { cwd, encoding: 'utf8' })).toBe(`${expected}\n`);
});
