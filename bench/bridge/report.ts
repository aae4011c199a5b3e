import { SOUND_COLUMNS } from '../support/sound-figures.js';
import { type Column, table } from '../support/table.js';
import type { Cost } from './cost.js';
import type { Sound } from './sound.js';

interface Result extends Cost, Partial<Omit<Sound, 'trace'>> {
  name: string;
  command: string;
}

export interface Target {
  measure: string;
  value: number;
  atMost: number;
  met: boolean;
}

export interface Report {
  machine: string;
  seconds: number;
  rounds: number;
  results: Result[];
  targets: Target[];
}

const COLUMNS: Column<Result>[] = [
  ['', (result) => result.name],
  ...SOUND_COLUMNS,
  ['CPU %', (result) => result.cpuPercent.toFixed(2)],
  ['Range', (result) => result.cpuPercentRange.map((end) => end.toFixed(2)).join('-')],
  ['Wakes/s', (result) => result.wakeUpsPerSecond.toFixed(0)],
  ['MiB', (result) => result.residentMiB.toFixed(1)],
];

export function formatReport({ machine, results, targets }: Report): string {
  return [
    machine,
    '',
    ...table(COLUMNS, results),
    '',
    'The 16-bit source allows a THD+N of about -92 dB. In brackets: glitches at a stall of the machine.',
    '',
    ...targets.map(
      ({ met, measure, value, atMost }) =>
        `${met ? 'met   ' : 'MISSED'}  ${measure}: ${value.toFixed(2)} (at most ${atMost})`,
    ),
  ].join('\n');
}
