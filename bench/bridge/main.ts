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
import type { Table } from '../support/table.js';
import { costSeconds, measureCost } from './cost.js';
import { formatReport, type Report } from './report.js';
import { clocksTable, pipeWireTable } from './routes.js';
import { measureSound, type Sound } from './sound.js';
import { memoryTable, startTable } from './start.js';
import { lossesIn, targetsIn } from './verdicts.js';

interface Options {
  table?: TableName[];
  seconds?: number;
  rounds?: number;
  only?: Contender[];
  build?: Contender[];
  plot?: string;
  json?: boolean;
}

const TABLE_NAMES = ['peers', 'pipewire', 'clocks', 'start', 'memory'] as const;
type TableName = (typeof TABLE_NAMES)[number];

const IDS = CONTENDERS.map(({ id }) => id);
const DOCS_PLOT = 'docs/latency.svg';

function parseTables(text: string): TableName[] {
  const names = text.split(',').map((name) => name.trim().toLowerCase());
  const known = TABLE_NAMES.filter((name) => names.includes(name));
  if (known.length === new Set(names).size) return known;
  throw new InvalidArgumentError(`Give some of ${TABLE_NAMES.join(',')}.`);
}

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

function runnableOf(contenders: Contender[]): Contender[] {
  for (const { name, needs } of contenders.filter((contender) => !isRunnable(contender))) {
    console.error(`Skipping ${name}: there is no ${needs}.`);
  }
  return contenders.filter(isRunnable);
}

const options = new Command('npm run bench:bridge --')
  .option('--table <names>', `measure only these of ${TABLE_NAMES.join(',')}`, parseTables)
  .option('--seconds <count>', 'how long to listen', wholeNumber(SETTLE_SECONDS + 2))
  .option('--rounds <count>', 'how often to measure CPU, memory and the start', wholeNumber(0))
  .option('--only <ids>', `of the peers, run only these of ${IDS.join(',')}`, parseIds)
  .option('--build <folder>', 'add another build of alsa-bridge; may be repeated', addBuild)
  .option('--plot <file>', `where to draw latency against time (default: ${DOCS_PLOT})`)
  .option('--json', 'print JSON in place of the tables')
  .parse()
  .opts<Options>();
const { only, build = [], json } = options;

function draw(file: string, heard: Contender[], sounds: Sound[], seconds: number): void {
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

async function peersTable(seconds = 120, rounds = 3): Promise<Table> {
  // The picture in the docs shows the usual run, so no other overwrites it unasked.
  const isUsual = !only && build.length === 0 && options.seconds === undefined;
  const plot = options.plot ?? (isUsual ? DOCS_PLOT : undefined);
  const wanted = runnableOf([...(only ?? CONTENDERS), ...build]);
  const heard = wanted.filter(({ isCostOnly }) => !isCostOnly);
  const all = [...heard, ...wanted.filter(({ isCostOnly }) => isCostOnly)];

  console.error(`Listening for ${seconds} s.`);
  const sounds = await measureSound(heard, seconds);
  if (plot && heard.length > 0) draw(plot, heard, sounds, seconds);
  console.error(`Measuring CPU and memory for ${costSeconds(all, rounds)} s.`);
  const costs = await measureCost(all, rounds);

  const results = all.map(({ id, name, command }, index) => {
    const { trace: _, ...sound } = sounds[index] ?? {};
    return { id, name, command: command.join(' '), ...sound, ...costs[index] };
  });
  const report: Report = {
    seconds,
    rounds,
    results,
    targets: targetsIn(results),
    losses: lossesIn(results.slice(0, heard.length)),
  };
  return { figures: report, text: formatReport(report) };
}

const TABLES: Record<TableName, () => Promise<Table>> = {
  peers: () => peersTable(options.seconds, options.rounds),
  pipewire: () => pipeWireTable(runnableOf, options.seconds, options.rounds),
  clocks: () => clocksTable(options.seconds),
  start: () => startTable(runnableOf, build, options.rounds),
  memory: () => memoryTable(runnableOf, build, options.rounds),
};

const figures: Record<string, unknown> = { machine: MACHINE };
if (!json) console.log(MACHINE);
for (const name of options.table ?? (only ? (['peers'] as const) : TABLE_NAMES)) {
  console.error(`Measuring the table "${name}". Keep the machine idle.`);
  const table = await TABLES[name]();
  Object.assign(figures, name === 'peers' ? table.figures : { [name]: table.figures });
  if (!json) console.log(`\n${table.text}`);
}
if (json) console.log(JSON.stringify(figures, null, 2));
