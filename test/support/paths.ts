import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** The built command, to be run with `node`. */
export const CLI = join(ROOT, 'dist/cli.js');

/** Points a script's imports of 'alsa-bridge' and 'alsa-bridge/compat' at the built library. */
export function withBuiltLibrary(source: string): string {
  return source.replace(
    /(from |import\()(['"])alsa-bridge(\/compat)?\2/g,
    (_, lead, __, compat) => {
      const entry = pathToFileURL(join(ROOT, 'dist', compat ?? '', 'index.js'));
      return lead + JSON.stringify(entry.href);
    },
  );
}
