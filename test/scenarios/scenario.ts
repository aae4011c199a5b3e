import type { TestContext } from 'vitest';
import type { VirtualCard } from '../../src/virtual/card.js';
import { ROUTE, useLab } from '../support/lab.js';
import type { Program } from '../support/program.js';
import type { Figures } from '../support/signal/figures.js';
import type { SoundLab } from '../support/sound-lab.js';

/** Roomy, so that a busy machine seldom breaks the sound. */
export const LATENCY_MS = 80;
export const AT_LATENCY = ['--latency', `${LATENCY_MS}`];

/** The cards log what they play a little later. */
const LOG_DELAY_SECONDS = 0.3;

/** The command, playing between two virtual cards. */
export class Scenario {
  readonly lab: SoundLab;
  readonly bridge: Program;
  readonly #expect: TestContext['expect'];

  constructor(context: TestContext, lab: SoundLab, bridge: Program) {
    this.lab = lab;
    this.bridge = bridge;
    this.#expect = context.expect;
  }

  /** What the command has said, other than that it plays. */
  get notices(): string[] {
    return this.bridge.stderr.split('\n').filter((line) => line && !/: playing /.test(line));
  }

  /** Waits for an interval to pass, and gives its figures. `Judging` explains the last argument. */
  async listen(from: number, seconds: number, excuseStallsOverMs?: number): Promise<Figures> {
    await this.lab.until(from + seconds + LOG_DELAY_SECONDS);
    return this.lab.figures({ from, to: from + seconds, excuseStallsOverMs });
  }

  /** The figures of the sound once it has had `settleSeconds` to settle. It must be unbroken. */
  async steadySound(
    settleSeconds: number,
    seconds: number,
    excuseStallsOverMs?: number,
  ): Promise<Figures> {
    const from = (await this.lab.waitForSound()) + settleSeconds;
    const figures = await this.listen(from, seconds, excuseStallsOverMs);
    this.expectUnbroken(figures);
    return figures;
  }

  expectUnbroken(figures: Figures): void {
    this.expect(figures.glitches, figures).toEqual([]);
    this.expect(figures.soundPercent, figures).toBeGreaterThan(95);
    this.expect(Math.abs(figures.gainDb), figures).toBeLessThan(0.05);
  }

  /** `expect`, which on failure also shows the command's log and the figures. */
  expect<Value>(value: Value, figures?: Figures) {
    return this.#expect(value, `${this.bridge.output}${JSON.stringify(figures ?? '')}\n`);
  }

  /** Ends the command, which must have lived until now and must end well. */
  async finish(): Promise<void> {
    this.expect(this.bridge.alive).toBe(true);
    this.expect((await this.bridge.stop()).status).toBe(0);
  }
}

export function play(
  context: TestContext,
  cards: Readonly<Record<string, VirtualCard>>,
  args: readonly string[] = AT_LATENCY,
): Scenario {
  const lab = useLab(cards, context);
  return new Scenario(context, lab, lab.command([...ROUTE, ...args]));
}
