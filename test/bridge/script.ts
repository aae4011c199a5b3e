import { expect } from 'vitest';
import { jsonLines } from '../support/program.js';
import type { SoundLab } from '../support/sound-lab.js';

/** High enough that a busy machine seldom breaks the sound. */
export const CALM_MS = 80;

/**
 * Runs a program against the library, which must end by itself, and returns what it passed to
 * `say(name, value)`. `mark(name)` says the lab's time.
 */
export async function runScript(lab: SoundLab, body: string, nodeFlags: string[] = []) {
  const { status, stdout, stderr } = await lab.script(
    `import { alsaHandler } from 'alsa-bridge';
     import { setTimeout as sleep } from 'node:timers/promises';
     const say = (name, value) => console.log(JSON.stringify({ [name]: value }));
     const mark = (name) => say(name, labSeconds());
     const until = async (condition) => { while (!condition()) await sleep(10); };
     ${body}`,
    nodeFlags,
  ).ended;
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  return Object.assign({}, ...jsonLines(stdout));
}

/** Clicks, but for those at a host stall that the latency cannot cover. A fade or a crossfade is none. */
export function clicks(lab: SoundLab, playback = 'out', latencyMs = CALM_MS) {
  const stalls = lab.hostStalls(lab.coveredStallMs(latencyMs));
  return lab
    .heard({ playback })
    .clickSeconds.filter(
      (at) => !stalls.some(({ from, to }) => at > from - 0.05 && at < to + 0.15),
    );
}
