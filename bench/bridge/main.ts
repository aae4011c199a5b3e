// The whole product beside alsaloop and a plain pipe, on the virtual cards.

import { writeFileSync } from 'node:fs';
import { Command } from 'commander';
import { renderChart } from '../../src/measure/svg/chart.js';
import {
  ALSALOOP,
  BRIDGE,
  EIGHT_OUTPUTS,
  IDLE_NODE,
  LATENCY_MS,
  PIPE,
  SETTLE_SECONDS,
} from '../support/contenders.js';
import { MACHINE } from '../support/machine.js';
import { wholeNumber } from '../support/options.js';
import { costSeconds, measureCost } from './cost.js';
import { formatReport, type Report, type Target } from './report.js';
import { measureSound } from './sound.js';

const { seconds, rounds, plot, json } = new Command('npm run bench:bridge --')
  .option('--seconds <count>', 'how long to listen', wholeNumber(SETTLE_SECONDS + 2), 120)
  .option('--rounds <count>', 'how often to measure CPU and memory', wholeNumber(1), 3)
  .option('--plot <file>', 'where to draw latency against time', 'docs/latency.svg')
  .option('--json', 'print JSON in place of the table')
  .parse()
  .opts<{ seconds: number; rounds: number; plot: string; json?: boolean }>();

const heard = [BRIDGE, ALSALOOP, PIPE];
const all = [...heard, EIGHT_OUTPUTS, IDLE_NODE];

console.error(`Listening for ${seconds} s. Keep the machine idle.`);
const sounds = await measureSound(heard, seconds);
writeFileSync(
  plot,
  renderChart({
    title: 'Latency against time',
    subtitle: `${LATENCY_MS} ms asked for, between virtual cards whose crystals are 200 ppm apart`,
    x: { label: 'Time', unit: 's', include: [0, seconds] },
    y: { label: 'Latency', unit: 'ms', include: [0] },
    series: heard.map(({ name }, index) => ({ name, points: sounds[index].trace })),
  }),
);
console.error(`Drew ${plot}. Measuring CPU and memory for ${costSeconds(all, rounds)} s.`);
const costs = await measureCost(all, rounds);

const [bridge, alsaloop, , eightOutputs, idleNode] = costs;
const target = (measure: string, value: number, atMost: number): Target => ({
  measure,
  value,
  atMost,
  met: value <= atMost,
});

const report: Report = {
  machine: MACHINE,
  seconds,
  rounds,
  results: all.map(({ name, command }, index) => {
    const { trace: _, ...sound } = sounds[index] ?? {};
    return { name, command: command.join(' '), ...sound, ...costs[index] };
  }),
  targets: [
    target("CPU as a share of alsaloop's", bridge.cpuPercent / alsaloop.cpuPercent, 0.9),
    target('MiB above an idle node', bridge.residentMiB - idleNode.residentMiB, 20),
    target('CPU of eight outputs against one', eightOutputs.cpuPercent / bridge.cpuPercent, 4),
  ],
};
console.log(json ? JSON.stringify(report, null, 2) : formatReport(report));
