import { formatMs, formatSignedMs, formatVolume } from '../session/describe.js';
import type { Session } from '../session/session.js';
import { type Change, limitOffsetMs } from '../values/changes.js';
import type { Request } from './protocol.js';

/** What a request can ask of the command as a whole. */
export interface CommandActions {
  quit: () => void;
}

function setOffset(session: Session, offsetMs: number): void {
  session.steer({ offsetMs, latencyIsFixed: false }, `offset ${formatSignedMs(offsetMs)}`);
}

function changeLatency(session: Session, change: Change): void {
  const { requestedLatencyMs, targetLatencyMs = 0, following } = session.status();
  const { own } = session;
  if (change.step !== undefined && following) {
    setOffset(session, limitOffsetMs(own.offsetMs + change.step));
    return;
  }
  // A step starts from what is heard, which is more than the request where that was raised.
  const raisedByMs = Math.max(0, targetLatencyMs - requestedLatencyMs);
  const latencyMs = change((own.latencyMs ?? requestedLatencyMs) + raisedByMs);
  const latencyIsFixed = own.latencyIsFixed || change.step === undefined;
  session.steer({ latencyMs, latencyIsFixed }, `latency ${formatMs(latencyMs)}`);
}

/** Carries out a request from the socket or a key. */
export async function perform(
  request: Request,
  session: Session,
  actions: CommandActions,
): Promise<void> {
  const { own } = session;
  switch (request.command) {
    case 'status':
      return;
    case 'mute':
    case 'unmute': {
      const muted = request.command === 'mute';
      if (muted !== own.muted) session.steer({ muted }, `${request.command}d`);
      return;
    }
    case 'volume': {
      const volume = request.change(own.volume);
      session.steer(
        { volume },
        volume === own.volume ? undefined : `volume ${formatVolume(volume)}`,
      );
      return;
    }
    case 'latency':
      return changeLatency(session, request.change);
    case 'offset':
      return setOffset(session, request.change(own.offsetMs));
    case 'pause':
    case 'resume':
      return session.setPaused(request.command === 'pause');
    case 'stop':
      actions.quit();
      return session.stop();
  }
}
