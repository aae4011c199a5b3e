import { setFlagsFromString } from 'node:v8';

// V8 complains on standard error of a flag that it does not know, so later ones are left alone.
const NEWEST_TRIED_V8 = 13;

function setFlags(flags: string[]): void {
  if (Number.parseInt(process.versions.v8, 10) > NEWEST_TRIED_V8) return;
  for (const flag of flags) setFlagsFromString(flag);
}

/**
 * For a process that runs for days and leaves its arithmetic to the addon. V8's optimising compiler
 * costs it 4 MiB and saves it no time, and a young generation that may grow does so bit by bit.
 * Left alone, the old generation gathers 7 MiB of garbage between collections, in place of 3.
 * A heap this small is collected in one go for less CPU than marking it in steps takes.
 */
export function favourMemory(): void {
  setFlags([
    '--no-opt',
    '--semi-space-growth-factor=1',
    '--optimize-for-size',
    '--no-incremental-marking',
  ]);
}

/** Back to V8's defaults, for commands that compute. */
export function favourSpeed(): void {
  setFlags([
    '--opt',
    '--semi-space-growth-factor=2',
    '--no-optimize-for-size',
    '--incremental-marking',
  ]);
}
