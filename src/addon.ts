import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';

/** The path of one of the package's binaries. */
export function nativeFile(name: 'alsa_bridge.node' | 'virtual_card.so'): string {
  return fileURLToPath(new URL(`../build/Release/${name}`, import.meta.url));
}

/** Loads the addon on first use. Each caller names the part of it that it needs as `Exports`. */
export function loadAddon<Exports>(): Exports {
  return createRequire(import.meta.url)(nativeFile('alsa_bridge.node'));
}
