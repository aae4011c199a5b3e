// The whole product beside its peers, on the virtual cards.

import { existsSync, writeFileSync } from 'node:fs';
import { Command, InvalidArgumentError } from 'commander';
import { renderChart } from '../../src/measure/chart.js';
import {
  CONTENDERS,
  type Contender,
  LATENCY_MS,
  otherBuild,
  SETTLE_SECONDS,
} from '../support/contenders.js';
import { MACHINE } from '../support/machine.js';
import { wholeNumber } from '../support/options.js';
import { costSeconds, measureCost } from './cost.js';
import { formatReport, type Report } from './report.js';
import { measureSound, type Sound } from './sound.js';
import { lossesIn, targetsIn } from './verdicts.js';

interface Options {
  seconds: number;
  rounds: number;
  only?: Contender[];
  build?: Contender[];
  plot?: string;
  json?: boolean;
}

const IDS = CONTENDERS.map(({ id }) => id);
const DOCS_PLOT = 'docs/latency.svg';

function parseIds(text: string): Contender[] {
  const ids = text.split(',').map((id) => id.trim());
  if (ids.every((id) => IDS.includes(id))) return CONTENDERS.filter(({ id }) => ids.includes(id));
  throw new InvalidArgumentError(`Give some of ${IDS.join(',')}.`);
}

function addBuild(path: string, earlier: Contender[] = []): Contender[] {
  const contender = otherBuild(path);
  if (isRunnable(contender)) return [...earlier, contender];
  throw new InvalidArgumentError(`There is no ${contender.needs}. Build it first.`);
}

function isRunnable({ needs }: Contender): boolean {
  return needs === undefined || existsSync(needs);
}

const options = new Command('npm run bench:bridge --')
  .option('--seconds <count>', 'how long to listen', wholeNumber(SETTLE_SECONDS + 2), 120)
  .option('--rounds <count>', 'how often to measure CPU and memory', wholeNumber(0), 3)
  .option('--only <ids>', `run only these of ${IDS.join(',')}`, parseIds)
  .option('--build <folder>', 'add another build of alsa-bridge; may be repeated', addBuild)
  .option('--plot <file>', `where to draw latency against time (default: ${DOCS_PLOT})`)
  .option('--json', 'print JSON in place of the table')
  .parse()
  .opts<Options>();
const { seconds, rounds, only, build = [], json } = options;
// The picture in the docs shows the usual contenders, so no other choice overwrites it unasked.
const plot = options.plot ?? (only || build.length > 0 ? undefined : DOCS_PLOT);

const wanted = [...(only ?? CONTENDERS), ...build];
for (const { name, needs } of wanted.filter((contender) => !isRunnable(contender))) {
  console.error(`Skipping ${name}: there is no ${needs}.`);
}
const heard = wanted.filter((contender) => isRunnable(contender) && !contender.isCostOnly);
const all = [
  ...heard,
  ...wanted.filter((contender) => isRunnable(contender) && contender.isCostOnly),
];

function draw(file: string, sounds: Sound[]): void {
  const chart = renderChart({
    title: 'Latency against time',
    subtitle: `${LATENCY_MS} ms asked for, between virtual cards whose crystals are 200 ppm apart`,
    x: { label: 'Time', unit: 's', include: [0, seconds] },
    y: { label: 'Latency', unit: 'ms', include: [0] },
    series: heard.map(({ name }, index) => ({ name, points: sounds[index].trace })),
  });
  writeFileSync(file, chart);
  console.error(`Drew ${file}.`);
}

console.error(`Listening for ${seconds} s. Keep the machine idle.`);
const sounds = await measureSound(heard, seconds);
if (plot && heard.length > 0) draw(plot, sounds);
console.error(`Measuring CPU and memory for ${costSeconds(all, rounds)} s.`);
const costs = await measureCost(all, rounds);

const results = all.map(({ id, name, command }, index) => {
  const { trace: _, ...sound } = sounds[index] ?? {};
  return { id, name, command: command.join(' '), ...sound, ...costs[index] };
});
const report: Report = {
  machine: MACHINE,
  seconds,
  rounds,
  results,
  targets: targetsIn(results),
  losses: lossesIn(results.slice(0, heard.length)),
};
console.log(json ? JSON.stringify(report, null, 2) : formatReport(report));
