import { createRequire } from 'node:module';

/** Loads the addon on first use. Each caller names the part of it that it needs as `Exports`. */
export function loadAddon<Exports>(): Exports {
  return createRequire(import.meta.url)('../build/Release/alsa_bridge.node');
}
