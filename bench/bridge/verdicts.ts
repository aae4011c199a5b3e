import {
  ALSALOOP,
  BRIDGE,
  type Contender,
  EIGHT_OUTPUTS,
  IDLE_NODE,
} from '../support/contenders.js';
import type { SoundFigures } from '../support/sound-figures.js';
import type { Cost } from './cost.js';

export interface Result extends Partial<Cost>, Partial<SoundFigures> {
  id: string;
  name: string;
  command: string;
}

export interface Target {
  measure: string;
  value: number;
  atMost: number;
  met: boolean;
}

export interface Loss {
  measure: string;
  to: string;
  theirs: number;
  ours: number;
}

type Figure = Exclude<keyof Cost | keyof SoundFigures, 'cpuPercentRange'>;

/** Each is compared to as many decimals as the table shows. Lower is better, but for the sound. */
const COMPARED: [measure: string, figure: Figure, decimals: number][] = [
  ['Span of the latency, ms', 'latencySpanMs', 3],
  ['Pitch error, ppm', 'pitchErrorPpm', 1],
  ['THD+N, dB', 'thdNDb', 1],
  ['Sound, %', 'soundPercent', 1],
  ['Glitches', 'glitches', 0],
  ['CPU, %', 'cpuPercent', 2],
  ['Wake-ups a second', 'wakeUpsPerSecond', 0],
  ['Memory, MiB', 'residentMiB', 1],
];

/** Those whose contenders have run. */
export function targetsIn(results: Result[]): Target[] {
  const of = ({ id }: Contender, figure: Figure): number =>
    results.find((result) => result.id === id)?.[figure] ?? Number.NaN;
  const cpu = (contender: Contender): number => of(contender, 'cpuPercent');
  const targets: [measure: string, value: number, atMost: number][] = [
    ["CPU as a share of alsaloop's", cpu(BRIDGE) / cpu(ALSALOOP), 0.9],
    ['MiB above an idle node', of(BRIDGE, 'residentMiB') - of(IDLE_NODE, 'residentMiB'), 10],
    ['CPU of eight outputs against one', cpu(EIGHT_OUTPUTS) / cpu(BRIDGE), 4],
  ];
  return targets
    .filter(([, value]) => !Number.isNaN(value))
    .map(([measure, value, atMost]) => ({ measure, value, atMost, met: value <= atMost }));
}

/** Every figure on which a rival did better than this build. Undefined without either. */
export function lossesIn(results: Result[]): Loss[] | undefined {
  const own = results.find(({ id }) => id === BRIDGE.id);
  const rivals = results.filter((result) => result !== own);
  if (!own || rivals.length === 0) return undefined;
  return COMPARED.flatMap(([measure, figure, decimals]) => {
    const rounded = (result: Result): number => Number(result[figure]?.toFixed(decimals));
    const ours = rounded(own);
    return rivals
      .map((rival) => ({ measure, to: rival.name, theirs: rounded(rival), ours }))
      .filter(({ theirs }) => (figure === 'soundPercent' ? theirs > ours : theirs < ours));
  });
}
