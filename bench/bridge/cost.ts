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
export const WARM_UP_SECONDS = 12;
const ROUND_SECONDS = 10;
/** What alsa-bridge and zita-a2j print when they are not playing. */
const NOT_PLAYING = /waiting|\bnan\b/i;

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
function measureRound({ name, command }: Contender): Promise<Round | undefined> {
  const folder = mkdtempSync(join(tmpdir(), 'alsa-bridge-bench-'));
  const noBus = `unix:path=${join(folder, 'no-bus')}`;
  const program = new Program(command, {
    PATH: process.env.PATH,
    HOME: folder,
    XDG_RUNTIME_DIR: folder,
    DBUS_SESSION_BUS_ADDRESS: noBus,
    DBUS_SYSTEM_BUS_ADDRESS: noBus,
    ALSA_CONFIG_PATH: writeVirtualCards(folder, CARDS).configPath,
  });
  const close = () => program.stop().then(() => rmSync(folder, { recursive: true, force: true }));
  return withCleanUp(close, async () => {
    await sleep(WARM_UP_SECONDS * 1000);
    const [before, since] = [usageOfGroup(program.child.pid), monotonicSeconds()];
    await sleep(ROUND_SECONDS * 1000);
    const [after, seconds] = [usageOfGroup(program.child.pid), monotonicSeconds() - since];
    // One that waits for a device would look cheap.
    if (!program.alive || NOT_PLAYING.test(program.output)) {
      const lastLines = program.output.trimEnd().split('\n').slice(-3).join('\n');
      console.error(`${name} did not play throughout, so its round is left out:\n${lastLines}`);
      return undefined;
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

/**
 * One at a time and in turns, so that a slow spell of the machine falls on all alike.
 * Undefined for a contender that played through no round.
 */
export async function measureCost(
  contenders: Contender[],
  rounds: number,
): Promise<(Cost | undefined)[]> {
  const results = contenders.map((): Round[] => []);
  for (let round = 0; round < rounds; round++) {
    for (const [index, contender] of contenders.entries()) {
      const result = await measureRound(contender);
      if (result) results[index].push(result);
    }
  }
  return results.map((result) => {
    if (result.length === 0) return undefined;
    const cpuPercents = result.map((round) => round.cpuPercent);
    return {
      cpuPercent: median(cpuPercents),
      cpuPercentRange: [Math.min(...cpuPercents), Math.max(...cpuPercents)],
      wakeUpsPerSecond: median(result.map((round) => round.wakeUpsPerSecond)),
      residentMiB: median(result.map((round) => round.residentMiB)),
    };
  });
}
