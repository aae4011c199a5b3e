// The time to the first sound and the resident memory, beside what Node itself takes.

import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { CLI } from '../../test/support/paths.js';
import { median } from '../../test/support/signal/statistics.js';
import { SoundLab } from '../../test/support/sound-lab.js';
import { withCleanUp } from '../support/clean-up.js';
import {
  ALSALOOP,
  BRIDGE,
  besidePipeWire,
  CARDS,
  type Contender,
  IDLE_NODE,
  SHARED_CAPTURE,
} from '../support/contenders.js';
import { type Table, table } from '../support/table.js';
import { WARM_UP_SECONDS } from './cost.js';
import { targetLine } from './report.js';

type Choose = (contenders: Contender[]) => Contender[];

/** Tells its pid and waits for a line, so that the command starts at a known time. */
const GATE = ['sh', '-c', 'echo "pid $$"; read -r _; exec "$@"', 'sh'];
/** On a desktop, the server and its session manager are up long before. */
const SERVER_START_MS = 700;

const gated = (contender: Contender): Contender => ({
  ...contender,
  command: [...GATE, ...contender.command],
});

const [alsaloop, ...alsaloopFlags] = ALSALOOP.command;
const NODE_ALSALOOP: Contender = {
  id: 'alsaloop',
  name: 'Node starting alsaloop',
  command: [
    process.execPath,
    '--eval',
    `require('node:child_process').spawn('${alsaloop}', ${JSON.stringify(alsaloopFlags)})`,
  ],
};
const DEFAULT_ROUTE = besidePipeWire('alsa-bridge, shared capture through PipeWire', [
  ...GATE,
  ...[process.execPath, CLI, ...SHARED_CAPTURE],
]);

/** Launches a gated contender on cards of its own, and takes one figure of it. */
function sample(
  { id, command }: Contender,
  read: (lab: SoundLab, pid: string, launchSeconds: number) => Promise<number>,
): Promise<number> {
  const lab = new SoundLab(CARDS);
  return withCleanUp(
    () => lab.close(),
    async () => {
      const program = lab.start(command);
      const [, pid] = await program.waitForOutput(/pid (\d+)\n/);
      if (id === DEFAULT_ROUTE.id) await sleep(SERVER_START_MS);
      const launchSeconds = lab.now();
      program.child.stdin.write('\n');
      return read(lab, pid, launchSeconds);
    },
  );
}

async function firstSoundMs(lab: SoundLab, _: string, launchSeconds: number): Promise<number> {
  // Looking for the sound takes CPU, which the start must not have to share.
  await lab.until(launchSeconds + 0.5);
  return ((await lab.waitForSound({ after: 0 })) - launchSeconds) * 1000;
}

async function residentMiB(lab: SoundLab, pid: string, launchSeconds: number): Promise<number> {
  await lab.until(launchSeconds + WARM_UP_SECONDS);
  // The kernel's running count, in `status`, can be some pages behind.
  const summary = readFileSync(`/proc/${pid}/smaps_rollup`, 'utf8');
  return Number(/^Rss:\s+(\d+)/m.exec(summary)?.[1]) / 1024;
}

interface Comparison {
  unit: string;
  measure: string;
  atMost: number;
  compare(value: number, yardstick: number): number;
}

/** The first contender is the yardstick, and the second is held to the target. */
function tabulate(contenders: Contender[], rounds: number[][], comparison: Comparison): Table {
  const { unit, measure, atMost, compare } = comparison;
  const results = contenders.map(({ name }, index) => {
    const values = rounds.map((round) => round[index]);
    return { name, median: median(values), values };
  });
  const compared = (value: number): number => compare(value, results[0].median);
  const value = compared(results[1].median);
  const target = { measure, value, atMost, met: value <= atMost };
  const lines = table<(typeof results)[number]>(
    [
      ['', ({ name }) => name],
      [unit, (result) => result.median.toFixed(1)],
      [measure, (result) => compared(result.median).toFixed(2)],
      ['Rounds', ({ values }) => values.map((each) => each.toFixed(1)).join(' ')],
    ],
    results,
  );
  return {
    figures: { unit, results, target },
    text: [...lines, '', targetLine(target)].join('\n'),
  };
}

export async function startTable(choose: Choose, builds: Contender[], count = 5): Promise<Table> {
  const contenders = choose([...[NODE_ALSALOOP, BRIDGE, ...builds].map(gated), DEFAULT_ROUTE]);
  const rounds = Array.from({ length: Math.max(count, 1) }, (): number[] => []);
  for (const round of rounds) {
    for (const contender of contenders) round.push(await sample(contender, firstSoundMs));
  }
  return tabulate(contenders, rounds, {
    unit: 'First sound ms',
    measure: 'Times Node starting alsaloop',
    atMost: 1.5,
    compare: (ms, yardstick) => ms / yardstick,
  });
}

export async function memoryTable(choose: Choose, builds: Contender[], count = 5): Promise<Table> {
  const contenders = choose([...[IDLE_NODE, BRIDGE, ...builds].map(gated), DEFAULT_ROUTE]);
  const rounds: number[][] = [];
  do {
    rounds.push(await Promise.all(contenders.map((contender) => sample(contender, residentMiB))));
  } while (rounds.length < count);
  return tabulate(contenders, rounds, {
    unit: 'MiB',
    measure: 'MiB above an idle node',
    atMost: 10,
    compare: (mebibytes, yardstick) => mebibytes - yardstick,
  });
}
