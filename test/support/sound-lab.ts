import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { setPriority, tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Side } from '../../src/base/formats.js';
import type { VirtualCard } from '../../src/virtual/card.js';
import { cardFile, monotonicSeconds, writeVirtualCards } from '../../src/virtual/config.js';
import { coveredStallMs, HostStalls } from './host-stalls.js';
import { CLI, withBuiltLibrary } from './paths.js';
import { Program, waitFor } from './program.js';
import { type Figures, type Interval, lowestLatencyMs, summarise } from './signal/figures.js';
import { type Heard, listen } from './signal/listen.js';
import { excerpt, type Run, readPlayedLog } from './signal/played-log.js';

export interface CardEvent {
  seconds: number;
  kind: 'open' | 'close' | 'refused' | 'hung';
  side: Side;
}

export interface Route {
  /** The card to listen to. Default `out`. */
  playback?: string;
  /** The card whose tone is expected. Default `cap`. */
  capture?: string;
}

export interface Judging extends Route, Interval {
  /**
   * Shorter stalls of the host excuse no glitch. Default: what the latency that was heard can cover
   * on the route's cards. Give it where a sound server takes a part of the latency.
   */
  excuseStallsOverMs?: number;
}

/** Assumed where the sound does not tell its latency, as a mono card's does not. */
const DEFAULT_LATENCY_MS = 30;

/** Puts a program ahead of whatever else keeps the machine busy, where that is allowed. */
function favour({ child }: Program): void {
  try {
    if (child.pid) setPriority(child.pid, -10);
  } catch {
    // It takes its turn like any other.
  }
}

/**
 * Virtual cards in a folder of their own, programs that run against them, and what was heard.
 * All times are seconds since the lab was made, as are the cards' faults. Tests use `useLab()`.
 */
export class SoundLab {
  // In memory where possible: the cards write their logs from the audio thread.
  readonly folder = mkdtempSync(join(existsSync('/dev/shm') ? '/dev/shm' : tmpdir(), 'sound-lab-'));
  /** What the programs get. It leads to the cards, and away from the user's own sound server. */
  readonly env: NodeJS.ProcessEnv;
  readonly epochSeconds: number;
  readonly #cards: Readonly<Record<string, VirtualCard>>;
  readonly #stalls = new HostStalls();
  readonly #programs: Program[] = [];

  constructor(cards: Readonly<Record<string, VirtualCard>>) {
    const { configPath, epochSeconds } = writeVirtualCards(this.folder, cards, { record: true });
    this.#cards = cards;
    this.epochSeconds = epochSeconds;
    this.env = {
      PATH: process.env.PATH,
      LANG: 'C.UTF-8',
      HOME: this.folder,
      XDG_RUNTIME_DIR: this.folder,
      PULSE_SERVER: `unix:${join(this.folder, 'pulse/native')}`,
      DBUS_SESSION_BUS_ADDRESS: `unix:path=${join(this.folder, 'no-bus')}`,
      DBUS_SYSTEM_BUS_ADDRESS: `unix:path=${join(this.folder, 'no-bus')}`,
      ALSA_CONFIG_PATH: configPath,
    };
  }

  now(): number {
    return monotonicSeconds() - this.epochSeconds;
  }

  async until(seconds: number): Promise<void> {
    await sleep(Math.max(0, seconds - this.now()) * 1000);
  }

  /** Starts any program. */
  start(command: readonly string[], env: NodeJS.ProcessEnv = {}): Program {
    const program = new Program(command, { ...this.env, ...env }, this.folder);
    this.#programs.push(program);
    favour(program);
    return program;
  }

  /** Starts the built `alsa-bridge`. */
  command(args: readonly string[], env?: NodeJS.ProcessEnv): Program {
    return this.start([process.execPath, CLI, ...args], env);
  }

  /** Starts an ES module that may import 'alsa-bridge'. Its `labSeconds()` is this lab's `now()`. */
  script(source: string, nodeFlags: readonly string[] = []): Program {
    const path = join(this.folder, `script-${this.#programs.length}.mjs`);
    const clock = `const labSeconds = () => Number(process.hrtime.bigint()) / 1e9 - ${this.epochSeconds};`;
    writeFileSync(path, `${clock} ${withBuiltLibrary(source)}`);
    return this.start([process.execPath, ...nodeFlags, path]);
  }

  /** The samples that a card played. While it runs, the last 0.2 s may be missing. */
  played(playback = 'out', { from, to }: Interval = { from: 0, to: this.now() }): Run[] {
    return readPlayedLog(cardFile(this.folder, playback, 'played'), this.now())
      .map((run) => excerpt(run, from, to))
      .filter((run) => run.left.length > 0);
  }

  /** Each clean 20 ms block with its latency and level, and each click. */
  heard({ playback, capture = 'cap' }: Route = {}, interval?: Interval): Heard {
    return listen(this.played(playback, interval), this.#cards[capture].toneHz);
  }

  figures({ from, to, excuseStallsOverMs, ...route }: Judging): Figures {
    const heard = this.heard(route);
    const overMs =
      excuseStallsOverMs ?? this.coveredStallMs(lowestLatencyMs(heard, { from, to }), route);
    return summarise(heard, { from, to }, this.hostStalls(overMs));
  }

  /** The longest stall of the host that a bridge at this latency has to play through. */
  coveredStallMs(
    latencyMs = DEFAULT_LATENCY_MS,
    { capture = 'cap', playback = 'out' }: Route = {},
  ): number {
    return coveredStallMs(latencyMs, this.#cards[capture], this.#cards[playback]);
  }

  /** Waits for a clean tone later than `after`, by default now, and returns when it was heard. */
  async waitForSound({ after = this.now(), ...route }: Route & { after?: number } = {}) {
    const block = await waitFor(
      () => this.heard(route, { from: after, to: this.now() }).blocks[0],
      () => `sound. The programs said:\n${this.#programs.map(({ output }) => output).join('\n')}`,
    );
    return block.seconds;
  }

  /** The stalls that excuse a glitch. Pass `coveredStallMs(latencyMs)` for the latency in use. */
  hostStalls(overMs = this.coveredStallMs()): Interval[] {
    return this.#stalls.since(this.epochSeconds).filter(({ from, to }) => to - from > overMs / 1e3);
  }

  /** Every open and close of a card, and every open that it refused or that hung. */
  events(card: string): CardEvent[] {
    const path = cardFile(this.folder, card, 'events');
    const text = existsSync(path) ? readFileSync(path, 'utf8') : '';
    return [...text.matchAll(/^(\d+) (\w+) (\w+)\n/gm)].map(
      ([, microseconds, kind, side]) =>
        ({ seconds: Number(microseconds) / 1e6, kind, side }) as CardEvent,
    );
  }

  get hasOpenedACard(): boolean {
    return Object.keys(this.#cards).some((card) => this.events(card).length > 0);
  }

  /** How many handles were open at a moment. A process that dies closes none. */
  openHandles(card: string, atSeconds = this.now()): number {
    const events = this.events(card).filter((event) => event.seconds <= atSeconds);
    const count = (kind: CardEvent['kind']) => events.filter((event) => event.kind === kind).length;
    return count('open') - count('close');
  }

  async close(): Promise<void> {
    await Promise.all(this.#programs.map((program) => program.stop('SIGKILL')));
    await this.#stalls.close();
    rmSync(this.folder, { recursive: true, force: true });
  }
}
