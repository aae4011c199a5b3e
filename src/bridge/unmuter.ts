import type { Notice } from '../base/notice.js';
import type { PcmLocator } from '../devices/locator/pcm-locator.js';
import { findMutes } from '../devices/mixer/mutes.js';

/** Turns on what keeps a capture silent, and puts it back at the end. */
export class Unmuter {
  /** By control. One from before a replug is replaced, for its device is no more. */
  readonly #restores = new Map<string, () => void>();

  unmute(locator: PcmLocator): Notice[] {
    const hardware = locator.hardware();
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
