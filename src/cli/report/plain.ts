import type { Side } from '../../base/formats.js';
import type { BridgeStats } from '../../bridge/types.js';
import {
  describeFormat,
  describeRecordingStart,
  formatMs,
} from '../../companion/session/describe.js';
import { type Failure, signed } from '../../companion/session/failure.js';
import type { Session } from '../../companion/session/session.js';
import { captureLocator, playbackLocator } from '../../pcm/locate.js';
import { Outlet, type Reporter } from './outlet.js';

export function describeStart(stats: BridgeStats): string {
  const device = (side: Side) =>
    `${deviceName(stats[side].pcm, side)}, ${describeFormat(stats[side])}`;
  const latency = formatMs(stats.targetLatencyMs);
  return `playing ${device('capture')} -> ${device('playback')}, latency ${latency}`;
}

/** A line on standard error when something changes, and no work at all in between. */
export class PlainReporter implements Reporter {
  readonly #outlet = new Outlet(2);

  constructor(session: Session, { quiet }: { quiet?: boolean | undefined }) {
    session.on('notice', ({ message }) => this.#say(message));
    if (quiet) return;
    session.on('started', (stats) => this.#say(describeStart(stats)));
    session.on('remark', (message) => this.#say(message));
    session.on('recording', (recording) => this.#say(describeRecordingStart(recording)));
    session.on('switched', () => {
      for (const stats of session.status().outputs) this.#say(describeStart(stats));
    });
  }

  warn({ message }: Failure): void {
    this.#say(message);
  }

  close(): void {
    this.#outlet.write('');
  }

  #say(message: string): void {
    this.#outlet.write(signed(message));
  }
}

/** A PCM with the name of the card behind it, where there is one: `hw:1,0 (USB Video)`. */
export function deviceName(pcm: string, side: Side): string {
  return (side === 'capture' ? captureLocator(pcm) : playbackLocator(pcm)).label();
}
