import type { Side } from '../../base/formats.js';
import type { BridgeStats } from '../../bridge/types.js';
import { describeFormat, formatMs } from '../session/describe.js';
import { type Failure, signed } from '../session/failure.js';
import type { Session } from '../session/session.js';
import { deviceName } from './device-name.js';
import { Outlet } from './outlet.js';
import type { Reporter } from './reporter.js';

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
