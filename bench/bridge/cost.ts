import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { monotonicSeconds, writeVirtualCards } from '../../src/virtual/config.js';
import { Program } from '../../test/support/program.js';
import { median } from '../../test/support/signal/statistics.js';
import { usageOfGroup } from '../../test/support/usage.js';
import { withCleanUp } from '../support/clean-up.js';
import { CARDS, type Contender } from '../support/contenders.js';

/** Long enough for the bridge to have locked, and for V8's collection after start-up to be over. */
const WARM_UP_SECONDS = 12;
const ROUND_SECONDS = 10;

interface Round {
  /** Of one core, with the virtual cards' own work. */
  cpuPercent: number;
  wakeUpsPerSecond: number;
  residentMiB: number;
}

/** Medians over the rounds. */
export interface Cost extends Round {
  cpuPercentRange: [lowest: number, highest: number];
}

/** Not in a sound lab, whose recording would be counted and whose witness keeps the CPUs awake. */
function measureRound({ name, command }: Contender): Promise<Round> {
  const folder = mkdtempSync(join(tmpdir(), 'alsa-bridge-bench-'));
  const program = new Program(command, {
    PATH: process.env.PATH,
    XDG_RUNTIME_DIR: folder,
    ALSA_CONFIG_PATH: writeVirtualCards(folder, CARDS).configPath,
  });
  const close = () => program.stop().then(() => rmSync(folder, { recursive: true, force: true }));
  return withCleanUp(close, async () => {
    await sleep(WARM_UP_SECONDS * 1000);
    const [before, since] = [usageOfGroup(program.child.pid), monotonicSeconds()];
    await sleep(ROUND_SECONDS * 1000);
    const [after, seconds] = [usageOfGroup(program.child.pid), monotonicSeconds() - since];
    // One that waits for a device would look cheap.
    if (!program.alive || /Waiting/.test(program.output)) {
      throw new Error(`${name} did not play throughout:\n${program.output}`);
    }
    return {
      cpuPercent: (100 * (after.cpuSeconds - before.cpuSeconds)) / seconds,
      wakeUpsPerSecond: (after.wakeUps - before.wakeUps) / seconds,
      residentMiB: after.residentMiB,
    };
  });
}

export function costSeconds(contenders: Contender[], rounds: number): number {
  return contenders.length * rounds * (WARM_UP_SECONDS + ROUND_SECONDS);
}

/** One at a time and in turns, so that a slow spell of the machine falls on all alike. */
export async function measureCost(contenders: Contender[], rounds: number): Promise<Cost[]> {
  const results = contenders.map((): Round[] => []);
  for (let round = 0; round < rounds; round++) {
    for (const [index, contender] of contenders.entries()) {
      results[index].push(await measureRound(contender));
    }
  }
  return results.map((result) => {
    const cpuPercents = result.map((round) => round.cpuPercent);
    return {
      cpuPercent: median(cpuPercents),
      cpuPercentRange: [Math.min(...cpuPercents), Math.max(...cpuPercents)],
      wakeUpsPerSecond: median(result.map((round) => round.wakeUpsPerSecond)),
      residentMiB: median(result.map((round) => round.residentMiB)),
    };
  });
}
