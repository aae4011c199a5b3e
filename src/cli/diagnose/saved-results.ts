// The meter's results as flat rows: for a spreadsheet, and to compare two that were saved as JSON.
import { BridgeError } from '../../base/errors.js';
import { printable, shellWord } from '../../base/text.js';
import { decodeText, readSmallFile, UnusableFile } from '../../companion/values/text-file.js';
import type { Attempt } from '../../measure/measure.js';

type Cell = string | number | boolean | null;

/** Fields of a run, by their paths in its JSON. */
const CONDITIONS = [
  'date',
  'version',
  'kernel',
  'cpu',
  'realtime',
  ...['playback', 'capture'].flatMap((side) => [
    `devices.${side}`,
    ...['pcm', 'rate', 'format', 'channels', 'periodFrames'].map((field) => `${side}.${field}`),
  ]),
  'settings.seconds',
  'settings.periodFrames',
  'settings.bufferMs',
];
const FIGURES = [
  ...['min', 'median', 'p99', 'max', 'jitter'].map((field) => `roundTripMs.${field}`),
  'alsaMs',
  'hardwareMs',
  'driftPpm',
  'xruns.playback',
  'xruns.capture',
];
/** What is compared for each setting of two sweeps. */
const SWEEP_FIGURES = [
  'roundTripMs.median',
  'roundTripMs.jitter',
  'xruns.playback',
  'xruns.capture',
];
const HOW_TO_SAVE = 'Save one with: alsa-bridge measure ... --json >FILE';

/** Null for a field that the run lacks, as one that broke up or is from an older release does. */
function cellAt(run: unknown, path: string): Cell {
  const value = path
    .split('.')
    .reduce((parent, key) => (parent as Record<string, unknown> | undefined)?.[key], run);
  return typeof value === 'object' || value === undefined ? null : (value as Cell);
}

function rounded(value: number): number {
  return Number(value.toFixed(4));
}

export function toCsv(runs: Attempt[]): string {
  const columns = [...CONDITIONS, ...FIGURES, 'failure'];
  const rows = runs.map((run) => columns.map((path) => csvCell(cellAt(run, path), path)));
  return [columns, ...rows].map((cells) => `${cells.join(',')}\r\n`).join('');
}

/** A spreadsheet reads `=A1` as a formula and `1,0` as a number, even in quotes; `'` prevents both. */
function csvCell(cell: Cell, path: string): string {
  if (typeof cell === 'number') return `${rounded(cell)}`;
  if (typeof cell !== 'string' || path === 'date') return `${cell ?? ''}`;
  const guard = /^\p{L}/u.test(cell) ? '' : "'";
  return `"${guard}${printable(cell).replaceAll('"', '""')}"`;
}

interface Difference {
  field: string;
  before: Cell;
  after: Cell;
}

export interface Comparison {
  /** Only those that differ. */
  conditions: Difference[];
  /** For sweeps, `setting` says which pair of runs it is. */
  figures: (Difference & { change: number | null; setting?: string })[];
}

export function compareFiles(paths: string[]): Comparison {
  if (paths.length !== 2) refuse('Give --compare two files: the earlier result and the later one.');
  const [before, after] = paths.map(readRuns) as [unknown[], unknown[]];
  const isSweep = before.length > 1 || after.length > 1;
  const settingOf = (run: unknown): string =>
    `period ${cellAt(run, 'settings.periodFrames')}, ${Number(Number(cellAt(run, 'settings.bufferMs')).toFixed(1))} ms`;
  const pairs = before.flatMap((earlier) => {
    const later = after.find((run) => !isSweep || settingOf(run) === settingOf(earlier));
    return later ? [{ earlier, later }] : [];
  });
  const [first] = pairs;
  if (!first) refuse('The two results have no period and buffer in common. Measure both alike.');
  const differenceAt = (field: string, { earlier, later }: typeof first): Difference => ({
    field,
    before: cellAt(earlier, field),
    after: cellAt(later, field),
  });
  return {
    conditions: CONDITIONS.map((field) => differenceAt(field, first)).filter(
      (difference) => difference.before !== difference.after,
    ),
    figures: pairs.flatMap((pair) =>
      (isSweep ? SWEEP_FIGURES : FIGURES).map((field) => {
        const difference = differenceAt(field, pair);
        const { before: from, after: to } = difference;
        const change = typeof from === 'number' && typeof to === 'number' ? to - from : null;
        return { ...(isSweep && { setting: settingOf(pair.earlier) }), ...difference, change };
      }),
    ),
  };
}

function readRuns(path: string): unknown[] {
  let result: { runs?: unknown } | null;
  try {
    const bytes = readSmallFile(path);
    if (!bytes) throw new UnusableFile('does not exist');
    result = JSON.parse(decodeText(bytes));
  } catch (error) {
    if (error instanceof UnusableFile)
      refuse(`${shellWord(path)} ${error.message}. ${HOW_TO_SAVE}`);
    if (!(error instanceof SyntaxError)) throw error;
    refuse(
      `${shellWord(path)} is not a result of measure, as it is not JSON: ${printable(error.message)}. ${HOW_TO_SAVE}`,
    );
  }
  const runs: unknown[] = Array.isArray(result?.runs) ? result.runs : [result];
  const isRun = (run: unknown): boolean =>
    typeof cellAt(run, 'xruns.playback') === 'number' &&
    typeof cellAt(run, 'playback.rate') === 'number';
  if (runs.length > 0 && runs.every(isRun)) return runs;
  refuse(
    `${shellWord(path)} is not a result of measure: it has no numbers for the xruns and the rate. ${HOW_TO_SAVE}`,
  );
}

function refuse(message: string): never {
  throw new BridgeError('INVALID_ARGUMENT', message);
}

export function describeComparison({ conditions, figures }: Comparison): string {
  const text = (cell: Cell): string =>
    typeof cell === 'number' ? `${Number(cell.toFixed(3))}` : printable(`${cell ?? 'none'}`);
  const rows = figures.map(({ setting, field, before, after, change }) => [
    setting ? `${printable(setting)}: ${field}` : field,
    text(before),
    text(after),
    change === null ? '' : `${change >= 0.0005 ? '+' : ''}${text(change)}`,
  ]);
  const differences = conditions.map(
    ({ field, before, after }) => `${field}: ${text(before)} -> ${text(after)}`,
  );
  const table = formatTable([['', 'before', 'after', 'change'], ...rows]);
  return [...differences, '', table].join('\n').replace(/^\n/, '');
}

/** The first column is aligned to the left, and the others to the right. */
export function formatTable(rows: string[][]): string {
  const widthOf = (column: number): number =>
    Math.max(...rows.map((row) => row[column]?.length ?? 0));
  const pad = (cell: string, column: number): string =>
    column === 0 ? cell.padEnd(widthOf(0)) : cell.padStart(widthOf(column) + 3);
  return rows.map((row) => row.map(pad).join('').trimEnd()).join('\n');
}
