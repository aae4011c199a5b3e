// The released interface is a list of facts, one to a line, in released/. A release may add facts
// and never lose one. After a release, `PIN_INTERFACE=1 npm test -- interface` adds its new ones.

import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { expect } from 'vitest';

/** Fails with each pinned fact of `topic` that is not among the `facts` of today. */
export function expectReleasedFacts(topic: string, facts: readonly string[]): void {
  const file = new URL(`released/${topic}.txt`, import.meta.url);
  const read = () => readFileSync(file, 'utf8').trimEnd().split('\n');
  if (process.env.PIN_INTERFACE) {
    const all = new Set([...(existsSync(file) ? read() : []), ...facts]);
    writeFileSync(file, `${[...all].sort().join('\n')}\n`);
  }
  const lost = read().filter((fact) => !facts.includes(fact));
  expect(lost, `released/${topic}.txt has facts that no longer hold`).toEqual([]);
}

/** The path and the type of each field. A null says nothing of the type, so it is left out. */
export function jsonFacts(path: string, value: unknown): string[] {
  if (value === null) return [];
  if (Array.isArray(value)) {
    return [`${path}: array`, ...value.flatMap((item) => jsonFacts(`${path}[]`, item))];
  }
  if (typeof value !== 'object') return [`${path}: ${typeof value}`];
  return Object.entries(value).flatMap(([key, field]) => jsonFacts(`${path}.${key}`, field));
}
