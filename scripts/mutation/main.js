// Breaks the source in one small way at a time, and lists the breakages that no unit test notices.
// The files on disk are never changed. Stryker is not used: it fails to start under TypeScript 7,
// and it does not change numbers, which is what the latency loop's tests most need to notice.

import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join, relative, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { BaseSequencer, createVitest } from 'vitest/node';
import { runScript, SetUpError } from '../lib/shell.js';
import { mutantsOf, mutate, shuffled } from './mutants.js';

/** @typedef {import('./mutants.js').Mutant} Mutant */

const USAGE = `npm run test:mutation -- PATH... [--numbers] [--sample N] [--seed WORD] [--skip N] [--tests PATH]...
  PATH       a file or folder in src/, or FILE:LINE or FILE:FIRST-LAST
  --numbers  change only numbers
  --sample   try only so many mutants, chosen by the seed
  --skip     leave out the first so many, to go on where a run ended
  --tests    where the unit tests are; for src/NAME, test/NAME by default`;

/** A mutant whose tests take this many times as long as the original's is taken to hang. */
const HANG_FACTOR = 10;

await runScript(async () => {
  const { paths, numbers, testPaths, seed, skip, sample } = readArguments();
  const all = paths.flatMap(mutantsAt).filter(({ text }) => !numbers || /^\d/.test(text));
  const chosen = shuffled(all, seed).slice(skip, skip + sample);
  if (chosen.length === 0) throw new SetUpError(`no mutant is left to try, of ${all.length}`);
  const tests = testPaths.flatMap((path) => filesAt(path, '.unit.test.ts'));
  if (tests.length === 0) {
    throw new SetUpError(
      `there are no unit tests in ${testPaths.join(', ')}. Name some by --tests`,
    );
  }

  const runner = await startRunner([...new Set(tests)]);
  try {
    const startedAt = performance.now();
    if ((await runner.run()) !== 'survived')
      throw new SetUpError('the tests fail with no mutant. Mend them first');
    const timeoutMs = HANG_FACTOR * (performance.now() - startedAt);
    const counts = { survived: 0, failed: 0, hung: 0 };
    for (const mutant of chosen) {
      const outcome = await runner.run(mutant, timeoutMs);
      counts[outcome]++;
      if (outcome !== 'failed') console.log(describe(mutant, outcome));
    }
    const killed = counts.failed + counts.hung;
    const score = Math.round((100 * killed) / chosen.length);
    console.log(`Killed ${killed} of ${chosen.length} (${score}%), out of ${all.length} mutants.`);
  } finally {
    await runner.close();
  }
});

function readArguments() {
  const { values, positionals: paths } = parseOptions();
  if (paths.length === 0) throw new SetUpError(`name what to mutate.\n${USAGE}`);
  const countOf = (/** @type {'sample' | 'skip'} */ name, /** @type {number} */ fallback) => {
    const text = values[name];
    if (text === undefined) return fallback;
    if (/^\d+$/.test(text)) return Number(text);
    throw new SetUpError(`--${name} takes a whole number, not "${text}"`);
  };
  const besideSource = paths.map((path) => join('test', relative('src', path).split('/')[0] ?? ''));
  return {
    paths,
    numbers: values.numbers,
    testPaths: values.tests ?? besideSource,
    seed: values.seed ?? '1',
    skip: countOf('skip', 0),
    sample: countOf('sample', Infinity),
  };
}

function parseOptions() {
  const text = /** @type {const} */ ({ type: 'string' });
  try {
    return parseArgs({
      allowPositionals: true,
      options: {
        numbers: { type: 'boolean' },
        sample: text,
        seed: text,
        skip: text,
        tests: { ...text, multiple: true },
      },
    });
  } catch (error) {
    throw new SetUpError(`${/** @type {Error} */ (error).message}\n${USAGE}`);
  }
}

/**
 * @param {string} path
 * @param {string} ending
 */
function filesAt(path, ending) {
  if (!existsSync(path)) throw new SetUpError(`${path} does not exist.\n${USAGE}`);
  const names = statSync(path).isFile() ? [''] : readdirSync(path, { recursive: true });
  return names
    .map((name) => relative('.', join(path, `${name}`)))
    .filter((file) => file.endsWith(ending));
}

/** @param {string} place */
function mutantsAt(place) {
  const [, path = place, first = 1, last] = /^(.*):(\d+)(?:-(\d+))?$/.exec(place) ?? [];
  const lastLine = path === place ? Infinity : Number(last ?? first);
  return filesAt(path, '.ts')
    .flatMap((file) => mutantsOf(file, readFileSync(file, 'utf8')))
    .filter(({ line }) => line >= Number(first) && line <= lastLine);
}

/**
 * @param {Mutant} mutant
 * @param {string} outcome
 */
function describe({ file, line, start, end, text }, outcome) {
  const brief = (/** @type {string} */ code) => code.trim().replace(/\s+/g, ' ').slice(0, 70);
  const original = readFileSync(file, 'utf8').slice(start, end);
  return `${file}:${line}: ${outcome}: ${brief(original)}  ->  ${brief(text)}`;
}

/**
 * Keeps one vitest running, so that only the mutated file is compiled again.
 * @param {string[]} tests
 */
async function startRunner(tests) {
  /** @type {Mutant | undefined} */
  let current;
  /** For each source file, how many of its mutants each test file has killed. */
  const kills = new Map();
  const killsOf = (/** @type {string} */ test) => kills.get(`${current?.file} ${test}`) ?? 0;
  class LikeliestKillerFirst extends BaseSequencer {
    /** @override @param {import('vitest/node').TestSpecification[]} files */
    async sort(files) {
      return files.toSorted((a, b) => killsOf(b.moduleId) - killsOf(a.moduleId));
    }
  }
  const load = (/** @type {string} */ id) =>
    current && id === resolve(current.file) ? mutate(readFileSync(id, 'utf8'), current) : undefined;
  const vitest = await createVitest(
    'test',
    {
      config: false,
      watch: false,
      include: tests,
      setupFiles: ['test/support/paths-set-up.ts'],
      reporters: [{}],
      silent: true,
      bail: 1,
      maxWorkers: 1,
      testTimeout: 60_000,
      // Test files share a worker, which is much faster, unless one of them replaces a module.
      isolate: tests.some((test) => readFileSync(test, 'utf8').includes('vi.mock(')),
      sequence: { sequencer: LikeliestKillerFirst },
    },
    { plugins: [{ name: 'mutant', enforce: 'pre', load }] },
  );
  await vitest.standalone();
  const specifications = await vitest.globTestSpecifications();

  return {
    close: () => vitest.close(),
    /**
     * @param {Mutant} [mutant]
     * @param {number} [timeoutMs]
     */
    async run(mutant, timeoutMs) {
      for (const each of [current, mutant]) if (each) vitest.invalidateFile(resolve(each.file));
      current = mutant;
      vitest.state.clearErrors();
      let hasHung = false;
      // The first cancellation waits for the running test, and the second ends its worker.
      const cancel = () => {
        hasHung = true;
        vitest.cancelCurrentRun('keyboard-input');
      };
      const timer = timeoutMs === undefined ? undefined : setInterval(cancel, timeoutMs);
      const { testModules, unhandledErrors } = await vitest.runTestSpecifications(specifications);
      clearInterval(timer);
      const failed = testModules.filter((module) => module.state() === 'failed');
      for (const { moduleId } of failed)
        kills.set(`${mutant?.file} ${moduleId}`, killsOf(moduleId) + 1);
      // vitest sets the status of a failed run, but here that is the wanted outcome.
      process.exitCode = 0;
      if (hasHung) return 'hung';
      return failed.length + unhandledErrors.length > 0 ? 'failed' : 'survived';
    },
  };
}
