import type { Notice } from '../base/notice.js';
import type { PcmHardware } from '../devices/locator/pcm-locator.js';
import { findMutes } from '../devices/mixer/capture-mutes.js';
import type { Restore } from '../devices/mixer/unmute-for-now.js';
import type { PcmConnection } from '../pcm/connection.js';

/** A capture waits this long for its unmuting. Some drivers need that done before the start. */
const HOLD_START_SECONDS = 1;

/** Turns on what keeps a capture silent, and puts it back at the end. No call here blocks. */
export class Unmuter {
  /** By the control's description. After a replug, the new device's entry replaces the old one. */
  readonly #restores = new Map<string, Restore>();
  #mayBeMuted = false;
  #work: Promise<void> = Promise.resolve();
  #holdsStartUntil = 0;
  #notices: Notice[] = [];

  /** Has the next poll look for mutes, also if the capture is open already. */
  checkAgain(): void {
    this.#mayBeMuted = true;
  }

  /** Unmutes just after an open, when udev has granted access, but not after a reopen for a stall. */
  poll(now: number, { state, fault, locator }: PcmConnection, isWanted: boolean): void {
    if (state !== 'open') this.#mayBeMuted ||= fault !== 'no-data';
    if (state !== 'open' || !this.#mayBeMuted) return;
    this.#mayBeMuted = false;
    const hardware = isWanted ? locator.hardware() : undefined;
    if (!hardware) return;
    this.#holdsStartUntil = now + HOLD_START_SECONDS;
    this.#work = this.#work.then(() => this.#unmute(hardware));
  }

  holdsStart(now: number): boolean {
    return now < this.#holdsStartUntil;
  }

  takeNotices(): Notice[] {
    return this.#notices.splice(0);
  }

  async restore(): Promise<void> {
    await this.#work;
    await Promise.all([...this.#restores.values()].map((restore) => restore()));
  }

  async #unmute(hardware: PcmHardware): Promise<void> {
    for (const { description, unmute } of await findMutes(hardware, { mayOpenVideo: true })) {
      const restore = await unmute();
      if (!restore) continue;
      this.#restores.set(description, restore);
      const message = `Unmuted ${description}, for now.`;
      this.#notices.push({ code: 'UNMUTED', side: 'capture', message });
    }
    this.#holdsStartUntil = 0;
  }
}
