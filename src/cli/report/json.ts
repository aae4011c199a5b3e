import type { Failure } from '../../companion/session/failure.js';
import type { Session } from '../../companion/session/session.js';
import { Outlet, type Reporter } from './outlet.js';

const STATS_INTERVAL_MS = 1000;

/** Events and statistics as JSON lines on standard output. */
export class JsonReporter implements Reporter {
  readonly #outlet = new Outlet(1);
  #statsTimer: NodeJS.Timeout | undefined;

  constructor(session: Session) {
    const sendStats = () => {
      // What room a slow reader has left is kept for the events.
      if (!this.#outlet.behind) this.#send('stats', session.status());
    };
    session.on('started', (stats) => this.#send('started', stats));
    session.on('notice', (notice) => this.#send('notice', notice));
    session.on('xrun', (side) => this.#send('xrun', { side }));
    session.on('recording', (recording) => this.#send('recording', recording));
    session.on('remark', sendStats).on('switched', sendStats);
    let { state } = session;
    session.on('change', () => {
      if (session.state === state) return;
      state = session.state;
      this.#send('state', { state });
      if (state === 'idle' || state === 'paused' || state === 'stopped') this.#stopStats();
      else this.#statsTimer ??= setInterval(sendStats, STATS_INTERVAL_MS);
    });
  }

  warn(failure: Failure): void {
    this.#send('warning', failure);
  }

  close(failure?: Failure): void {
    this.#stopStats();
    if (failure) this.#send('error', failure);
    else this.#outlet.write('');
  }

  #stopStats(): void {
    clearInterval(this.#statsTimer);
    this.#statsTimer = undefined;
  }

  #send(event: string, fields: object): void {
    this.#outlet.write(`${JSON.stringify({ event, time: new Date(), ...fields })}\n`);
  }
}
