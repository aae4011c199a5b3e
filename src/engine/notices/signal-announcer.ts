import type { Notice, NoticeCode, PendingNotice } from '../../base/notice.js';
import type { PcmHardware } from '../../devices/locator/pcm-locator.js';
import { findMutes, type MuteControl } from '../../devices/mixer/capture-mutes.js';
import { quirksOf } from '../../devices/quirks/table.js';
import type { PcmConnection } from '../../pcm/connection.js';
import { noticeAbout } from './fault-announcer.js';

const STEREO = 'says 96000 Hz mono. Playing it as 48000 Hz stereo.';
const BITSTREAM =
  "delivers compressed sound (Dolby Digital or DTS), which would be loud noise, so it is muted. Set the source's audio output to PCM.";

type Topic = 'stereo' | 'bitstream' | 'rate' | 'zeros';

/** What a capture delivers. */
export interface Signal {
  claimedRate: number;
  rate: number;
  isMonoReallyStereo: boolean;
  isBitstream: boolean;
  isAllZeros: boolean;
  hasSound: boolean;
}

/** Tells when a capture delivers something odd: another rate, a bitstream or only zeros. */
export class SignalAnnouncer {
  readonly #connection: PcmConnection;
  /** The latest notice on each topic, for as long as it may matter. */
  readonly #standing = new Map<Topic, PendingNotice>();
  readonly #rateAnnouncer: RateAnnouncer;
  #hasHadSound = false;

  constructor(connection: PcmConnection) {
    this.#connection = connection;
    this.#rateAnnouncer = new RateAnnouncer(connection);
  }

  /** `mayOpenVideo`: the user asked for unmuting, so the video node may be searched for a mute. */
  poll(signal: Signal, mayOpenVideo: boolean): PendingNotice[] {
    if (!this.#connection.isMoving) return [];
    if (!signal.isBitstream) this.#standing.delete('bitstream');
    const notices = [
      signal.isMonoReallyStereo ? this.#tellOnce('stereo', 'RATE_CHANGED', STEREO) : undefined,
      signal.isBitstream ? this.#tellOnce('bitstream', 'BITSTREAM', BITSTREAM) : undefined,
      this.#keep('rate', this.#rateAnnouncer.poll(signal.rate, signal.claimedRate)),
      this.#pollZeros(signal, mayOpenVideo),
    ];
    return notices.filter((notice) => notice !== undefined);
  }

  /** The notices that still hold, for a bridge that joins this capture later. */
  recap(): PendingNotice[] {
    return [...this.#standing.values()];
  }

  #keep(topic: Topic, notice: PendingNotice | undefined): PendingNotice | undefined {
    if (notice) this.#standing.set(topic, notice);
    return notice;
  }

  #tellOnce(topic: Topic, code: NoticeCode, predicate: string): PendingNotice | undefined {
    if (this.#standing.has(topic)) return undefined;
    return this.#keep(topic, noticeAbout(this.#connection, code, predicate));
  }

  #pollZeros({ isAllZeros, hasSound }: Signal, mayOpenVideo: boolean): PendingNotice | undefined {
    const told = this.#standing.get('zeros');
    if (isAllZeros && !told) {
      return this.#keep('zeros', this.#zerosNotice(this.#hasHadSound, mayOpenVideo));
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
    const why = mutes.length > 0 ? describeMutes(mutes) : describeNoMute(hardware, mayOpenVideo);
    return noticeAbout(this.#connection, 'ONLY_ZEROS', `delivers only zeros. ${why}`);
  }
}

function describeMutes(mutes: MuteControl[]): string {
  const causes = mutes.map(({ description }) => description).join(' and ');
  const fixes = mutes.map(({ fixCommand }) => fixCommand).join('; ');
  return `It is muted by ${causes}. To unmute it: ${fixes}`;
}

function describeNoMute(hardware: PcmHardware | undefined, hasSearchedVideo: boolean): string {
  const canSearchVideo = hardware?.videoNodes.length && !quirksOf(hardware).videoOpenHarms;
  return canSearchVideo && !hasSearchedVideo
    ? 'No ALSA switch mutes it. Check the source, or try --unmute, which also opens the video node.'
    : 'No control was found that mutes it, so check the source.';
}

/** Tells when a PCM's true rate is not the one that it claims, and each time that it changes. */
export class RateAnnouncer {
  readonly #connection: PcmConnection;
  /** Undefined while the PCM runs at the rate that it claims. */
  #toldRate: number | undefined;

  constructor(connection: PcmConnection) {
    this.#connection = connection;
  }

  poll(rate: number, claimedRate: number): Notice | undefined {
    const oddRate = rate === claimedRate ? undefined : rate;
    if (oddRate === this.#toldRate) return undefined;
    this.#toldRate = oddRate;
    const claim = oddRate ? `says ${claimedRate} Hz but ` : '';
    const verb = this.#connection.side === 'capture' ? 'delivers' : 'plays';
    const predicate = `${claim}${verb} ${rate} Hz. Following it.`;
    return noticeAbout(this.#connection, 'RATE_CHANGED', predicate);
  }
}
