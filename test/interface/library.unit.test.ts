import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { ROOT } from '../support/paths.js';
import { expectReleasedFacts } from './pinned.js';
import { typeFacts } from './type-facts.js';

const TYPE_ROOT = join(ROOT, 'node_modules/@types');
const { exports } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));

test.for([
  ['library', '.'],
  ['compat', './compat'],
])('the %s entry point keeps its exports, their types and their codes', ([topic, entry]) => {
  const loaded = createRequire(import.meta.url)(join(ROOT, exports[entry].default));
  expectReleasedFacts(topic, [
    ...Object.entries(loaded).map(([name, value]) => `${name} is a ${typeof value} at run time`),
    ...typeFacts(join(ROOT, exports[entry].types), TYPE_ROOT),
  ]);
});

describe('the facts of types', () => {
  const RELEASED = `
    export type Code = 'A' | 'B';
    export interface PlayOptions { gain?: number }
    export interface Stats { rate: number; levels: number[]; code: Code }
    export declare function play(pcm: string, options?: PlayOptions): Promise<Stats>;`;

  function factsOf(source: string): string[] {
    const folder = mkdtempSync(join(tmpdir(), 'types-'));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    writeFileSync(join(folder, 'index.d.ts'), source);
    return typeFacts(join(folder, 'index.d.ts'));
  }

  function lostBy(...edits: [string, string][]): string[] {
    const facts = factsOf(edits.reduce((source, edit) => source.replace(...edit), RELEASED));
    return factsOf(RELEASED).filter((fact) => !facts.includes(fact));
  }

  test('outlast additions', () => {
    const lost = lostBy(
      ["'B'", "'B' | 'C'"],
      ['gain?: number', 'gain?: number | string; muted?: boolean'],
      ['rate: number', 'rate: number; channels: number'],
      ['options?: PlayOptions', 'options?: PlayOptions, more?: number'],
    );
    expect(lost).toEqual([]);
  });

  test('are lost by each removal and each changed type', () => {
    const lost = lostBy(
      ["'B'", "'C'"],
      ['gain?: number', 'gain?: number; muted: boolean'],
      ['rate: number', 'rate: number | null'],
      ['levels: number[]', 'levels: string[]'],
      ['options?:', 'options:'],
    );
    expect(lost).toEqual(
      expect.arrayContaining([
        'type Code: may be "B"',
        'type PlayOptions requires []',
        'type Stats.rate: number',
        'type Stats.levels<0>: number',
        'play() requires 1',
      ]),
    );
  });
});
