import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { BridgeError } from '../base/errors.js';
import { PACKAGE_ROOT } from '../base/package-root.js';

const PLATFORM = `${process.platform}-${process.arch}`;
/** What was compiled on this machine comes first: it is there because the prebuilt did not fit. */
const FOLDERS = ['build/Release', `prebuilds/${PLATFORM}`];

let addon: unknown;

function compileAdvice(): string {
  const script = existsSync(join(PACKAGE_ROOT, 'src')) ? 'build' : 'install';
  return `To compile it, run: npm --prefix '${PACKAGE_ROOT.replaceAll("'", "'\\''")}' run ${script}`;
}

/** The path of one of the package's binaries. */
export function nativeFile(name: 'alsa_bridge.node' | 'virtual_card.so'): string {
  const path = FOLDERS.map((folder) => join(PACKAGE_ROOT, folder, name)).find(existsSync);
  if (path) return path;
  throw new BridgeError(
    'ADDON_UNAVAILABLE',
    `There is no ${name} for ${PLATFORM}.\n${compileAdvice()}`,
  );
}

function explainLoadFailure(reason: string): string {
  if (!/libasound\.so[.\d]*: (cannot open|No such file)/.test(reason)) {
    return `The native addon does not load here: ${reason}\n${compileAdvice()}`;
  }
  return [
    "ALSA's library, libasound, is not installed. Run: sudo apt-get install libasound2",
    'It is libasound2t64 since Debian 13 and Ubuntu 24.04, and alsa-lib on Fedora and Arch.',
  ].join('\n');
}

/** Loads the addon on first use. Each caller names the part of it that it needs as `Exports`. */
export function loadAddon<Exports>(): Exports {
  if (addon === undefined) {
    const path = nativeFile('alsa_bridge.node');
    try {
      addon = createRequire(import.meta.url)(path);
    } catch (cause) {
      const message = explainLoadFailure((cause as Error).message);
      throw new BridgeError('ADDON_UNAVAILABLE', message, { cause });
    }
  }
  return addon as Exports;
}
