import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { FOLDER_ORDER } from '../../scripts/imports/order.js';
import { readImports, readIncludes } from '../../scripts/imports/read.js';
import { importFaults } from '../../scripts/imports/rules.js';

const ORDER = { src: ['low', ['left', 'right'], 'high'] };

/** Each import is written as `from>to`, below src/. */
function faultsOf(imports: string): string[] {
  const edges = imports.split(' ').map((text) => text.split('>').map((path) => `src/${path}.ts`));
  return importFaults(
    edges.map(([from, to]) => ({ from, to })),
    ORDER,
  );
}

test('imports that run one way are allowed', () => {
  expect(
    faultsOf('index>high/a high/a>left/a left/a>right/a left/a>left/x/a high/a>low/a'),
  ).toEqual([]);
});

test.for([
  ['low/x/a>high/a', /src\/low comes before src\/high/],
  ['new/a>low/a', /src\/new has no place/],
  ['high/a>index', /may not import a file of src$/],
  ['low/x/y/a>low/a', /may not import a file of src\/low$/],
  ['low/a>low/b low/b>low/c low/c>low/a', /^a circle/],
  ['left/a>right/a right/b>left/b', /^a circle/],
  ['low/x/p/a>low/x/q/a low/x/q/deep/b>low/x/p/b', /^a circle/],
] as const)('%s is refused', ([imports, reason]) => {
  expect(faultsOf(imports)).toEqual([expect.stringMatching(reason)]);
});

test('every kind of import is read', () => {
  const root = mkdtempSync(join(tmpdir(), 'imports-'));
  onTestFinished(() => rmSync(root, { recursive: true }));
  mkdirSync(join(root, 'src'));
  writeFileSync(
    join(root, 'src/a.ts'),
    `import 'node:fs';
     import type { B } from './b.js';
     export * from './c.js';
     export const d = () => import('./d.js');
     export type E = typeof import('./e.js');
     // import './comment.js';`,
  );
  const imported = readImports(root).map(({ to }) => to);
  expect(imported).toEqual(['src/b.ts', 'src/c.ts', 'src/d.ts', 'src/e.ts']);
});

test('the pump may not include a back end', () => {
  const root = mkdtempSync(join(tmpdir(), 'includes-'));
  onTestFinished(() => rmSync(root, { recursive: true }));
  mkdirSync(join(root, 'native/pump'), { recursive: true });
  const names = ['<vector>', '"pump/b.h"', '"stream/c.h"', '"backend/alsa/d.h"'];
  writeFileSync(join(root, 'native/pump/a.h'), names.map((name) => `#include ${name}\n`).join(''));
  expect(importFaults(readIncludes(root), FOLDER_ORDER)).toEqual([
    'native/pump/a.h imports native/backend/alsa/d.h: native/pump comes before native/backend',
  ]);
});
