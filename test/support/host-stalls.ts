import { execFileSync } from 'node:child_process';
import { mkdirSync, renameSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { VirtualCard } from '../../src/virtual/card.js';
import { ROOT } from './paths.js';
import { Program } from './program.js';
import type { Interval } from './signal/figures.js';

/** Stalls with hardly a breath between them count as one. */
const BREATH_SECONDS = 0.002;

// What a bridge may spend of its latency. They are stated here and not imported, so that a bridge
// that spends more fails its tests.
const READ_INTERVAL = { share: 0.55, mostMs: 20 };
const LOOKAHEAD_MS = 2.5;
const FADE_DEADLINE = { share: 0.05, mostMs: 5 };

/** The longest stall that a latency covers: what is left of it just before the capture is read. */
export function coveredStallMs(
  latencyMs: number,
  capture: VirtualCard,
  playback: VirtualCard,
): number {
  const part = ({ share, mostMs }: typeof READ_INTERVAL) => Math.min(share * latencyMs, mostMs);
  const spentMs =
    Math.max(part(READ_INTERVAL), pointerStepMs(capture)) +
    pointerStepMs(playback) +
    delayMs(capture) +
    delayMs(playback) +
    LOOKAHEAD_MS +
    part(FADE_DEADLINE);
  return Math.max(0, latencyMs - spentMs);
}

function pointerStepMs({
  stepMs,
  stepSpreadMs = 0,
  periodBytes,
  channels,
  rates,
}: VirtualCard): number {
  const shortestPeriodMs = (1000 * periodBytes[0]) / (2 * channels[0] * rates[0]);
  return (stepMs ?? shortestPeriodMs) + stepSpreadMs;
}

function delayMs({ delayMs = 0, queueMs = 0, jitterMs = 0 }: VirtualCard): number {
  return delayMs + queueMs + jitterMs;
}

// One witness serves all the labs of a process, as its wake-ups are a load of their own.
let witness: Program | undefined;
let watchers = 0;

function builtWitness(): string {
  const source = join(ROOT, 'test/support/stall_witness.cpp');
  const binary = join(ROOT, 'node_modules/.cache/stall_witness');
  const builtAt = statSync(binary, { throwIfNoEntry: false })?.mtimeMs ?? 0;
  if (builtAt < statSync(source).mtimeMs) {
    const partial = `${binary}.${process.pid}`;
    mkdirSync(dirname(binary), { recursive: true });
    execFileSync('c++', ['-std=c++20', '-O1', '-pthread', source, '-o', partial]);
    renameSync(partial, binary);
  }
  return binary;
}

/** Notes when the machine itself stood still, from construction until `close()`. */
export class HostStalls {
  readonly #witness: Program;

  constructor() {
    witness ??= new Program([builtWitness()], process.env);
    this.#witness = witness;
    watchers++;
  }

  /** The stalls so far, in seconds since `epochSeconds`. */
  since(epochSeconds: number): Interval[] {
    const stalls = [...this.#witness.stdout.matchAll(/^(\S+) (\S+)\n/gm)]
      .map(([, start, length]) => {
        const from = Number(start) - epochSeconds;
        return { from, to: from + Number(length) };
      })
      .filter((stall) => stall.to > 0)
      .sort((a, b) => a.from - b.from);
    const merged: Interval[] = [];
    for (const stall of stalls) {
      const last = merged.at(-1);
      if (last && stall.from < last.to + BREATH_SECONDS) last.to = Math.max(last.to, stall.to);
      else merged.push(stall);
    }
    return merged;
  }

  async close(): Promise<void> {
    if (--watchers > 0) return;
    witness = undefined;
    await this.#witness.stop();
  }
}
