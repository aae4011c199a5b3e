import type { Side } from '../base/formats.js';
import type { Notice, NoticeCode } from '../base/notice.js';
import { findMutes } from '../devices/mixer/mutes.js';
import type { Granularity } from '../latency/latency-budget.js';
import type { TargetChange } from '../latency/latency-target.js';
import { describeProblem, problemCode } from '../pcm/open-error.js';
import type { Capture } from './capture.js';
import type { Outage, Port } from './port.js';

/** A replugged device is refused for a moment, until udev is done. That is not worth a line. */
const LASTING_SECONDS = 1;
/** What a user can do something about, when it turns out to be why a device stays away. */
const OBSTACLES = ['DEVICE_BUSY', 'PERMISSION_DENIED', 'FORMAT_UNSUPPORTED', 'NO_DATA'];

interface Episode {
  firstCode: NoticeCode;
  toldCauses: Set<string>;
  cause: string;
  causeSince: number;
}

/** Words what happens to a bridge: one line when something goes wrong, and one when it is over. */
export class Announcer {
  readonly #notify: (notice: Notice) => void;
  readonly #episodes = new Map<Side, Episode>();
  #zeros: 'told' | 'untold' | undefined;
  #hasHadSound = false;
  #rate: number | undefined;
  #hasToldMacroSilicon = false;

  constructor(notify: (notice: Notice) => void) {
    this.#notify = notify;
  }

  watchPort(now: number, port: Port, isStarting: boolean): void {
    const { outage, side } = port;
    const episode = this.#episodes.get(side);
    if (!outage) {
      if (episode) this.#tellReturn(port, episode);
      this.#episodes.delete(side);
      return;
    }
    const cause = outage === 'no-data' ? 'NO_DATA' : problemCode(outage);
    if (!episode) {
      const firstCode = this.#tellOutage(port, outage, isStarting ? 'WAITING' : 'DEVICE_LOST');
      this.#episodes.set(side, { firstCode, toldCauses: new Set([cause]), cause, causeSince: now });
    } else if (cause !== episode.cause) {
      Object.assign(episode, { cause, causeSince: now });
    } else if (now - episode.causeSince > LASTING_SECONDS && !episode.toldCauses.has(cause)) {
      episode.toldCauses.add(cause);
      if (OBSTACLES.includes(cause)) this.#tellOutage(port, outage, 'WAITING');
    }
  }

  watchCapture(capture: Capture): void {
    if (!capture.isMoving) return;
    this.#watchRate(capture);
    if (capture.signal === 'zeros') {
      this.#zeros ??= this.#tellZeros(capture.port);
    } else if (capture.peaks.some((peak) => peak > 0)) {
      if (this.#zeros === 'told') this.#tell('SIGNAL_BACK', capture.port, 'has sound now.');
      this.#zeros = undefined;
      this.#hasHadSound = true;
    }
  }

  tellTarget(change: TargetChange, granularity: Granularity, capture: Port, playback: Port): void {
    const { cause, fromMs, toMs } = change;
    const reasons = {
      floor: () => describeFloor(granularity, capture, playback),
      xruns: () => 'the sound broke up repeatedly. Ask for a latency to have it held',
      calm: () => 'the sound has been steady for a while',
      finer: () => 'the devices now allow it',
    };
    const isRaised = toMs > fromMs;
    this.#notify({
      code: isRaised ? 'LATENCY_RAISED' : 'LATENCY_LOWERED',
      message: `Latency ${isRaised ? 'raised' : 'lowered'} from ${round(fromMs)} to ${round(toMs)} ms: ${reasons[cause]()}.`,
    });
  }

  #tell(code: NoticeCode, { side, locator }: Port, predicate: string): NoticeCode {
    this.#notify({ code, side, message: `The ${side} ${locator.label()} ${predicate}` });
    return code;
  }

  #tellOutage(port: Port, outage: Outage, code: NoticeCode): NoticeCode {
    if (outage === 'no-data') {
      return this.#tell('NO_DATA', port, 'delivers no data. Waiting for a signal.');
    }
    return this.#tell(
      code,
      port,
      `${describeProblem(port.locator, port.side, outage)}. Waiting for it.`,
    );
  }

  #tellReturn(port: Port, { firstCode }: Episode): void {
    if (firstCode === 'NO_DATA') this.#tell('SIGNAL_BACK', port, 'delivers data now.');
    else this.#tell('DEVICE_BACK', port, firstCode === 'WAITING' ? 'is ready.' : 'is back.');
  }

  #watchRate({ port, rate, claimedRate, monoIsStereo }: Capture): void {
    if (monoIsStereo && !this.#hasToldMacroSilicon) {
      this.#hasToldMacroSilicon = true;
      this.#tell('RATE_CHANGED', port, 'says 96000 Hz mono. Playing it as 48000 Hz stereo.');
    }
    if (rate !== (this.#rate ?? claimedRate)) {
      const claim = rate === claimedRate ? '' : `says ${claimedRate} Hz but `;
      this.#tell('RATE_CHANGED', port, `${claim}delivers ${rate} Hz. Following it.`);
    }
    this.#rate = rate;
  }

  #tellZeros(port: Port): 'told' | 'untold' {
    const hardware = port.locator.hardware();
    const mutes = hardware ? findMutes(hardware) : [];
    // A digital source that had sound before is only pausing.
    if (mutes.length === 0 && this.#hasHadSound) return 'untold';
    const causes = mutes.map(({ description }) => description).join(' and ');
    const fixes = mutes.map(({ fixCommand }) => fixCommand).join('; ');
    const why =
      mutes.length > 0
        ? `It is muted by ${causes}. To unmute it: ${fixes}`
        : 'No control was found that mutes it, so check the source.';
    this.#tell('ONLY_ZEROS', port, `delivers only zeros. ${why}`);
    return 'told';
  }
}

function describeFloor(granularity: Granularity, capture: Port, playback: Port): string {
  const { lumpSeconds, leadSeconds, lookaheadSeconds } = granularity;
  if (lookaheadSeconds > Math.max(lumpSeconds, leadSeconds)) {
    return 'resampling and a margin for late wake-ups need that much';
  }
  return lumpSeconds >= leadSeconds
    ? `the capture ${capture.locator.label()} delivers in lumps of ${round(lumpSeconds * 1000)} ms`
    : `the playback ${playback.locator.label()} needs its sound ${round(leadSeconds * 1000)} ms ahead`;
}

function round(ms: number): number {
  return Number(ms.toFixed(1));
}
