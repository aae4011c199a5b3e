import { summarise } from '../../test/support/signal/figures.js';
import { SoundLab } from '../../test/support/sound-lab.js';
import { type Usage, usageOfGroup } from '../../test/support/usage.js';
import { withCleanUp } from '../support/clean-up.js';
import { BRIDGE, CARDS, LATENCY_MS, SETTLE_SECONDS } from '../support/contenders.js';
import { type SoundFigures, soundFigures } from '../support/sound-figures.js';

/** The sound of a part of the run, and what the process held at its end. */
export interface Part extends SoundFigures, Pick<Usage, 'residentMiB' | 'threads' | 'descriptors'> {
  endSeconds: number;
}

export interface Soak {
  parts: Part[];
  whole: Part;
  /** What the command printed. */
  log: string;
}

async function play(lab: SoundLab, ends: number[]): Promise<{ usages: Usage[]; log: string }> {
  const program = lab.start(BRIDGE.command);
  const usages: Usage[] = [];
  for (const end of ends) {
    await Promise.race([lab.until(end + 0.5), program.ended]);
    if (!program.alive) throw new Error(`The bridge ended early:\n${program.output}`);
    usages.push(usageOfGroup(program.child.pid));
  }
  await program.stop();
  return { usages, log: program.output };
}

export function soak(seconds: number, partCount: number): Promise<Soak> {
  const lab = new SoundLab(CARDS);
  const ends = Array.from({ length: partCount }, (_, index) => ((index + 1) * seconds) / partCount);
  return withCleanUp(
    () => lab.close(),
    async () => {
      const { usages, log } = await play(lab, ends);
      // Only now, since the analysis would take a core from the run.
      const [heard, stalls] = [lab.heard(), lab.hostStalls(lab.coveredStallMs(LATENCY_MS))];
      const judge = (from: number, index: number): Part => {
        const figures = summarise(heard, { from, to: ends[index] }, stalls);
        const { residentMiB, threads, descriptors } = usages[index];
        return {
          endSeconds: ends[index],
          ...soundFigures(figures),
          residentMiB,
          threads,
          descriptors,
        };
      };
      const parts = ends.map((_, index) => judge(ends[index - 1] ?? SETTLE_SECONDS, index));
      return { parts, whole: judge(SETTLE_SECONDS, partCount - 1), log };
    },
  );
}
