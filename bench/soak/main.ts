// One long run in real time, to show whether the latency or the memory creeps.

import { Command } from 'commander';
import { MACHINE } from '../support/machine.js';
import { wholeNumber } from '../support/options.js';
import { SOUND_COLUMNS } from '../support/sound-figures.js';
import { type Column, table } from '../support/table.js';
import { type Part, soak } from './run.js';

const PARTS = 6;
/** The recording is held in memory. */
const MOST_MINUTES = 60;

const { minutes, json } = new Command('npm run bench:soak --')
  .option('--minutes <count>', 'how long to play', wholeNumber(2, MOST_MINUTES), 30)
  .option('--json', 'print JSON in place of the table')
  .parse()
  .opts<{ minutes: number; json?: boolean }>();

console.error(`Playing for ${minutes} minutes. Keep the machine idle.`);
const { parts, whole, log } = await soak(minutes * 60, PARTS);

const columns: Column<Part>[] = [
  ['To minute', (part) => (part === whole ? 'Whole run' : (part.endSeconds / 60).toFixed(1))],
  ...SOUND_COLUMNS,
  ['MiB', (part) => part.residentMiB.toFixed(1)],
  ['Threads', (part) => `${part.threads}`],
  ['Descriptors', (part) => `${part.descriptors}`],
];
const legend = 'In brackets: glitches at a stall of the machine. The command said:';
console.log(
  json
    ? JSON.stringify({ machine: MACHINE, minutes, parts, whole, log }, null, 2)
    : [MACHINE, '', ...table(columns, [...parts, whole]), '', legend, log.trimEnd()].join('\n'),
);
