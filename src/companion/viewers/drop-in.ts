import { BridgeError } from '../../base/errors.js';
import { LATENCY_RANGE_MS } from '../../base/limits.js';
import { splitLines } from '../control/protocol.js';
import { formatMs } from '../session/describe.js';
import type { Controls, Session } from '../session/session.js';

/** Longer than any change of channel, and soon enough for whoever wants the capture next. */
const KEEP_DEVICES_MS = 2000;
const MAX_LINE_BYTES = 256;

function setLatency(session: Session, latencyMs: number): void {
  const { lowest, highest } = LATENCY_RANGE_MS;
  if (latencyMs < lowest || latencyMs > highest) {
    throw new BridgeError(
      'INVALID_ARGUMENT',
      `the viewer asks for a latency of ${latencyMs} ms. Give it one of ${lowest} to ${highest} ms.`,
    );
  }
  session.steer({ latencyMs }, `latency ${formatMs(latencyMs)}`);
}

/**
 * Plays as share/c/alsa_stream.c says on standard input, until that ends. Viewers have that file
 * compiled in, so its lines keep their meaning for good, and a line that is not known is skipped.
 */
export function obeyDropIn(session: Session, { ending, quit, fail }: Controls): void {
  let release: NodeJS.Timeout | undefined;
  // Only a new wish of the viewer's replaces what the user has since set with ctl.
  let askedMs = session.own.latencyMs;

  const start = (latencyMs: number | undefined) => {
    if (latencyMs !== undefined && latencyMs !== askedMs) setLatency(session, latencyMs);
    askedMs = latencyMs;
    clearTimeout(release);
    session.setViewerInput({ muted: false });
    void session.setWanted(true);
  };
  const stop = () => {
    session.setViewerInput({ muted: true });
    clearTimeout(release);
    release = setTimeout(() => void session.setWanted(false), KEEP_DEVICES_MS).unref();
  };
  const obey = async () => {
    for await (const line of splitLines(process.stdin, MAX_LINE_BYTES)) {
      const [isStart, digits] = /^start(?: (\d+))?$/.exec(line ?? '') ?? [];
      if (isStart) start(digits === undefined ? undefined : Number(digits));
      else if (line === 'stop') stop();
    }
  };

  ending.addEventListener('abort', () => process.stdin.destroy());
  // A viewer that dies with our messages unread resets the socket, which is an end like any other.
  obey().then(quit, (error: unknown) => (error instanceof BridgeError ? fail(error) : quit()));
}
