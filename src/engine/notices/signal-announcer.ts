import type { Notice } from '../../base/notice.js';
import { findMutes } from '../../devices/mixer/capture-mutes.js';
import { quirksOf } from '../../devices/quirks/table.js';
import type { PcmConnection } from '../../pcm/connection.js';
import { noticeAbout, type PendingNotice } from './pending-notice.js';

/** What a moving capture delivers. */
export interface SignalFacts {
  claimedRate: number;
  rate: number;
  isMonoReallyStereo: boolean;
  isAllZeros: boolean;
  hasSound: boolean;
  /** The user asked for unmuting, so the video node may be opened to look for a mute. */
  mayOpenVideo: boolean;
}

/** Tells when a capture delivers something else than it should: another rate, or only zeros. */
export class SignalAnnouncer {
  readonly #connection: PcmConnection;
  /** The notices that still hold, by topic. */
  readonly #standing = new Map<'stereo' | 'rate' | 'zeros', PendingNotice>();
  #rate: number | undefined;
  #hasHadSound = false;

  constructor(connection: PcmConnection) {
    this.#connection = connection;
  }

  poll(facts: SignalFacts): PendingNotice[] {
    return [this.#pollStereo(facts), this.#pollRate(facts), this.#pollZeros(facts)].flatMap(
      (notice) => notice ?? [],
    );
  }

  /** What a newcomer has to be told. */
  recap(): PendingNotice[] {
    return [...this.#standing.values()];
  }

  #pollStereo({ isMonoReallyStereo }: SignalFacts): PendingNotice | undefined {
    if (!isMonoReallyStereo || this.#standing.has('stereo')) return undefined;
    const predicate = 'says 96000 Hz mono. Playing it as 48000 Hz stereo.';
    this.#standing.set('stereo', noticeAbout(this.#connection, 'RATE_CHANGED', predicate));
    return this.#standing.get('stereo');
  }

  #pollRate({ rate, claimedRate }: SignalFacts): PendingNotice | undefined {
    const hasChanged = rate !== (this.#rate ?? claimedRate);
    this.#rate = rate;
    if (!hasChanged) return undefined;
    const claim = rate === claimedRate ? '' : `says ${claimedRate} Hz but `;
    const predicate = `${claim}delivers ${rate} Hz. Following it.`;
    this.#standing.set('rate', noticeAbout(this.#connection, 'RATE_CHANGED', predicate));
    return this.#standing.get('rate');
  }

  #pollZeros({ isAllZeros, hasSound, mayOpenVideo }: SignalFacts): PendingNotice | undefined {
    const told = this.#standing.get('zeros');
    if (isAllZeros && !told) {
      this.#standing.set('zeros', this.#zerosNotice(this.#hasHadSound, mayOpenVideo));
      return this.#standing.get('zeros');
    }
    if (!hasSound) return undefined;
    this.#hasHadSound = true;
    this.#standing.delete('zeros');
    const back = (): Notice => noticeAbout(this.#connection, 'SIGNAL_BACK', 'has sound now.');
    return told && Promise.resolve(told).then((notice) => notice && back());
  }

  async #zerosNotice(hasHadSound: boolean, mayOpenVideo: boolean): Promise<Notice | undefined> {
    const hardware = this.#connection.locator.hardware();
    const mutes = hardware ? await findMutes(hardware, { mayOpenVideo }) : [];
    // A digital source that had sound before is only pausing.
    if (mutes.length === 0 && hasHadSound) return undefined;
    const causes = mutes.map(({ description }) => description).join(' and ');
    const fixes = mutes.map(({ fixCommand }) => fixCommand).join('; ');
    const mayHideMute =
      !mayOpenVideo && Boolean(hardware?.videoNodes.length) && !quirksOf(hardware).videoOpenHarms;
    const why =
      mutes.length > 0
        ? `It is muted by ${causes}. To unmute it: ${fixes}`
        : `No control was found that mutes it, so check the source.${mayHideMute ? ' --unmute also looks at the video node.' : ''}`;
    return noticeAbout(this.#connection, 'ONLY_ZEROS', `delivers only zeros. ${why}`);
  }
}
