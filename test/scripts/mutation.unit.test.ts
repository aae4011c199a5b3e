import { expect, test } from 'vitest';
import { mutantsOf, mutate, shuffled } from '../../scripts/mutation/mutants.js';

const mutated = (source: string) => mutantsOf('a.ts', source).map((each) => mutate(source, each));

test('changes numbers, operators, conditions and statements, but no type', () => {
  expect(mutated('const é: 1 | 2 = (a) + 0.3;')).toEqual([
    'const é: 1 | 2 = (a) - 0.3;',
    'const é: 1 | 2 = (a) + 3;',
    'const é: 1 | 2 = (a) + 0.03;',
  ]);
  expect(mutated('if (a) Math.min(b);')).toEqual([
    'if (true) Math.min(b);',
    'if (false) Math.min(b);',
    'if (a) ;',
    'if (a) Math.max(b);',
  ]);
});

test('a seed gives one order of all the mutants, and another seed another', () => {
  const mutants = mutantsOf('a.ts', 'const a = [1, 2, 3, 4, 5, 6, 7, 8];');
  expect(shuffled(mutants.toReversed(), 'x')).toEqual(shuffled(mutants, 'x'));
  expect(shuffled(mutants, 'y')).not.toEqual(shuffled(mutants, 'x'));
  expect(new Set(shuffled(mutants, 'y'))).toEqual(new Set(mutants));
});
