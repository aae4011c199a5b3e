import type { Endpoint } from '../discovery/endpoint.js';
import { findMutes } from '../health/mutes.js';
import type { Notice } from './types.js';

/** Turns on what keeps a capture silent, and puts it back at the end. */
export class Unmuter {
  /** By control. One from before a replug is replaced, for its device is no more. */
  readonly #restores = new Map<string, () => void>();

  unmute(endpoint: Endpoint): Notice[] {
    const hardware = endpoint.hardware();
    return (hardware ? findMutes(hardware) : []).flatMap(({ description, unmute }): Notice[] => {
      const restore = unmute();
      if (!restore) return [];
      this.#restores.set(description, restore);
      return [{ code: 'UNMUTED', side: 'capture', message: `Unmuted ${description}, for now.` }];
    });
  }

  restore(): void {
    for (const restore of this.#restores.values()) restore();
    this.#restores.clear();
  }
}
