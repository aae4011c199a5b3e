import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { cachePath } from '../../src/base/command-bundle.js';
import { ROOT } from '../support/paths.js';

const node = (...args: string[]) => spawnSync(process.execPath, args, { encoding: 'utf8' });

test('the build leaves a code cache that this Node accepts', () => {
  const source = `import('${ROOT}/dist/base/command-bundle.js').then(({ compileBundle, readCache }) =>
    console.log(compileBundle('${ROOT}/dist', readCache('${ROOT}/dist')).cachedDataRejected))`;
  expect(node('--eval', source).stdout).toBe('false\n');
});

function copyOfBuild(): string {
  const folder = mkdtempSync(join(tmpdir(), 'code-cache-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  spawnSync('cp', ['-rL', join(ROOT, 'dist'), join(ROOT, 'package.json'), folder]);
  return folder;
}

test.for<[string, (path: string) => void]>([
  ['missing', (path) => rmSync(path)],
  ['empty', (path) => writeFileSync(path, '')],
  ['cut short', (path) => writeFileSync(path, readFileSync(path).subarray(0, 100_000))],
  ['something else', (path) => writeFileSync(path, 'text '.repeat(1000))],
])('a copy of the command runs when its code cache is %s', ([, spoil]) => {
  const folder = copyOfBuild();
  spoil(cachePath(join(folder, 'dist')));
  const { status, stdout, stderr } = node(join(folder, 'dist/cli.js'), '--help');
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  expect(stdout).toContain('Usage: alsa-bridge');
});
