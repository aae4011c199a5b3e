import type { ErrorCode } from '../../base/errors.js';
import type { Notice, NoticeCode, PendingNotice } from '../../base/notice.js';
import type { PcmConnection } from '../../pcm/connection.js';
import { type Fault, faultCode } from '../../pcm/fault.js';
import { describeFault } from '../../pcm/open-error.js';

/** A new cause is told only if it lasts this long: a replugged device is refused until udev is done. */
const LASTING_SECONDS = 1;
/** Causes that a user can do something about, when they turn out to keep a device away. */
const OBSTACLES: ErrorCode[] = [
  'DEVICE_BUSY',
  'PERMISSION_DENIED',
  'FORMAT_UNSUPPORTED',
  'NO_SIGNAL',
];

/** From a connection's first fault until its sound moves again. */
interface Outage {
  readonly firstCode: NoticeCode;
  readonly toldCauses: Set<ErrorCode>;
  cause: ErrorCode;
  causeSince: number;
}

/** Gives one notice when a PCM is lost, and one when it is back. */
export class FaultAnnouncer {
  readonly #connection: PcmConnection;
  #outage: Outage | undefined;

  constructor(connection: PcmConnection) {
    this.#connection = connection;
  }

  /** A fault is a loss once `hasPlayed` is true, and before that a wait at the start. */
  poll(now: number, hasPlayed: boolean): PendingNotice[] {
    const { fault } = this.#connection;
    const outage = this.#outage;
    if (!fault) {
      this.#outage = undefined;
      return outage ? [this.#returnNotice(outage)] : [];
    }
    const cause = faultCode(fault);
    if (!outage) {
      const firstCode = codeOf(fault, hasPlayed ? 'DEVICE_LOST' : 'WAITING');
      this.#outage = { firstCode, toldCauses: new Set([cause]), cause, causeSince: now };
      return [this.#faultNotice(fault, firstCode)];
    }
    if (cause !== outage.cause) Object.assign(outage, { cause, causeSince: now });
    const isLasting = now - outage.causeSince > LASTING_SECONDS;
    if (!isLasting || outage.toldCauses.has(cause) || !OBSTACLES.includes(cause)) return [];
    outage.toldCauses.add(cause);
    return this.recap();
  }

  /** The notice of the present outage, for a bridge that joins this capture during it. */
  recap(): PendingNotice[] {
    const { fault } = this.#connection;
    return fault && this.#outage ? [this.#faultNotice(fault, codeOf(fault, 'WAITING'))] : [];
  }

  async #faultNotice(fault: Fault, code: NoticeCode): Promise<Notice> {
    const { locator, side } = this.#connection;
    const awaited = fault === 'no-data' ? 'a signal' : 'it';
    const cause = await describeFault(locator, side, fault);
    return { code, side, message: `${cause}. Waiting for ${awaited}.` };
  }

  #returnNotice({ firstCode }: Outage): Notice {
    const connection = this.#connection;
    if (firstCode === 'NO_DATA')
      return noticeAbout(connection, 'SIGNAL_BACK', 'delivers data now.');
    return noticeAbout(
      connection,
      'DEVICE_BACK',
      firstCode === 'WAITING' ? 'is ready.' : 'is back.',
    );
  }
}

function codeOf(fault: Fault, usualCode: NoticeCode): NoticeCode {
  return fault === 'no-data' ? 'NO_DATA' : usualCode;
}

export function noticeAbout(
  { side, locator }: PcmConnection,
  code: NoticeCode,
  predicate: string,
): Notice {
  return { code, side, message: `The ${side} ${locator.label()} ${predicate}` };
}
