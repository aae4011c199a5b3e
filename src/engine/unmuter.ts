import type { Notice } from '../base/notice.js';
import type { PcmHardware } from '../devices/locator/pcm-locator.js';
import { findMutes } from '../devices/mixer/mutes.js';
import type { PcmConnection } from '../pcm/connection.js';

/** Turns on what keeps a capture silent, and puts it back at the end. */
export class Unmuter {
  restored: Promise<void> = Promise.resolve();
  isAtWork = false;
  readonly #restores = new Map<string, () => void>();
  #mayBeMuted = false;
  #notices: Notice[] = [];

  checkAgain(): void {
    this.#mayBeMuted = true;
  }

  poll({ state, fault, locator }: PcmConnection, isWanted: boolean): void {
    if (state !== 'open') this.#mayBeMuted ||= fault !== 'no-data';
    if (state !== 'open' || !this.#mayBeMuted) return;
    this.#mayBeMuted = false;
    const hardware = isWanted ? locator.hardware() : undefined;
    if (hardware) this.#unmute(hardware);
  }

  takeNotices(): Notice[] {
    return this.#notices.splice(0);
  }

  restore(): void {
    for (const restore of this.#restores.values()) restore();
    this.#restores.clear();
  }

  #unmute(hardware: PcmHardware): void {
    for (const { description, unmute } of findMutes(hardware)) {
      const restore = unmute();
      if (!restore) continue;
      this.#restores.set(description, restore);
      const message = `Unmuted ${description}, for now.`;
      this.#notices.push({ code: 'UNMUTED', side: 'capture', message });
    }
  }
}
