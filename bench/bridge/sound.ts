import type { Point } from '../../src/measure/chart.js';
import type { Block } from '../../test/support/signal/listen.js';
import { median } from '../../test/support/signal/statistics.js';
import { SoundLab } from '../../test/support/sound-lab.js';
import { withCleanUp } from '../support/clean-up.js';
import { CARDS, type Contender, LATENCY_MS, SETTLE_SECONDS } from '../support/contenders.js';
import { type SoundFigures, soundFigures } from '../support/sound-figures.js';

const TRACE_STEP_SECONDS = 0.5;

export interface Sound extends SoundFigures {
  /** Seconds and milliseconds. */
  trace: Point[];
}

function traceOf(blocks: Block[], seconds: number): Point[] {
  const steps = Array.from({ length: seconds / TRACE_STEP_SECONDS }, (): number[] => []);
  for (const block of blocks.filter(({ latencyMs }) => !Number.isNaN(latencyMs))) {
    steps[Math.floor(block.seconds / TRACE_STEP_SECONDS)]?.push(block.latencyMs);
  }
  return steps.map((latencies, index) => [(index + 0.5) * TRACE_STEP_SECONDS, median(latencies)]);
}

async function play(lab: SoundLab, { name, command }: Contender, seconds: number): Promise<void> {
  const program = lab.start(command);
  await Promise.race([lab.until(seconds + 0.5), program.ended]);
  if (!program.alive) throw new Error(`${name} ended early:\n${program.output}`);
  await program.stop();
}

function judge(lab: SoundLab, seconds: number): Sound {
  // The same for all, whatever latency each has reached.
  const excuseStallsOverMs = lab.coveredStallMs(LATENCY_MS);
  const figures = lab.figures({ from: SETTLE_SECONDS, to: seconds, excuseStallsOverMs });
  return {
    ...soundFigures(figures),
    trace: traceOf(lab.heard().blocks, seconds),
  };
}

/** Plays all at once, each on cards of its own, so that all meet the same stalls of the machine. */
export function measureSound(contenders: Contender[], seconds: number): Promise<Sound[]> {
  const labs = contenders.map(({ cards = CARDS }) => new SoundLab(cards));
  const close = () => Promise.all(labs.map((lab) => lab.close()));
  return withCleanUp(close, async () => {
    await Promise.all(labs.map((lab, index) => play(lab, contenders[index], seconds)));
    return labs.map((lab) => judge(lab, seconds));
  });
}
