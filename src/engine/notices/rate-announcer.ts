import type { Notice } from '../../base/notice.js';
import type { PcmConnection } from '../../pcm/connection.js';
import { noticeAbout } from './pending-notice.js';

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
