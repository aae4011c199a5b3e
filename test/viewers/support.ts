import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { COMMAND } from '../cli/support.js';
import type { SoundLab } from '../support/sound-lab.js';

/** Runs the built command. */
export const REAL_BRIDGE = `exec ${COMMAND} "$@"`;

/** Writes shell scripts by name, and gives an environment that has them first on its PATH. */
export function onPath(lab: SoundLab, scripts: Record<string, string>): NodeJS.ProcessEnv {
  const folder = join(lab.folder, 'bin');
  mkdirSync(folder, { recursive: true });
  for (const [name, text] of Object.entries(scripts)) {
    // Without -p the shell would itself drop the privileges that a test looks for.
    writeFileSync(join(folder, name), `#!/bin/sh -p\n${text}\n`, { mode: 0o755 });
  }
  return { PATH: `${folder}:${process.env.PATH}` };
}

/** The figures from `from`, for as many seconds, once they have been played. */
export async function figuresFrom(lab: SoundLab, from: number, seconds: number) {
  await lab.until(from + seconds + 0.3);
  return lab.figures({ from, to: from + seconds });
}

/** The figures of a moment that begins when a change has had time to be heard. */
export function figuresSoon(lab: SoundLab) {
  return figuresFrom(lab, lab.now() + 0.5, 0.4);
}
