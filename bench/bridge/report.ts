import { SOUND_COLUMNS } from '../support/sound-figures.js';
import { type Column, table } from '../support/table.js';
import type { Loss, Result, Target } from './verdicts.js';

export interface Report {
  seconds: number;
  rounds: number;
  results: Result[];
  targets: Target[];
  /** Missing when there was nothing to compare. */
  losses?: Loss[] | undefined;
}

export const COLUMNS: Column<Result>[] = [
  ['', (result) => result.name],
  ...SOUND_COLUMNS,
  ['CPU %', (result) => result.cpuPercent?.toFixed(2)],
  ['Range', (result) => result.cpuPercentRange?.map((end) => end.toFixed(2)).join('-')],
  ['Wakes/s', (result) => result.wakeUpsPerSecond?.toFixed(0)],
  ['MiB', (result) => result.residentMiB?.toFixed(1)],
];

export function formatReport({ results, targets, losses }: Report): string {
  return [
    ...table(COLUMNS, results),
    '',
    'The 16-bit source allows a THD+N of about -92 dB. In brackets: glitches at a stall of the machine.',
    ...(targets.length > 0 ? [''] : []),
    ...targets.map(targetLine),
    ...(losses ? ['', ...lossLines(losses)] : []),
  ].join('\n');
}

export function targetLine({ met, measure, value, atMost }: Target): string {
  return `${met ? 'met   ' : 'MISSED'}  ${measure}: ${value.toFixed(2)} (at most ${atMost})`;
}

function lossLines(losses: Loss[]): string[] {
  if (losses.length === 0) return ['alsa-bridge loses on no figure.'];
  const columns: Column<Loss>[] = [
    ['Where alsa-bridge loses', (loss) => loss.measure],
    ['To', (loss) => loss.to],
    ['Theirs', (loss) => `${loss.theirs}`],
    ['Ours', (loss) => `${loss.ours}`],
  ];
  return table(columns, losses);
}
