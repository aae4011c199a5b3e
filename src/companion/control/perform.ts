import { BridgeError } from '../../base/errors.js';
import { formatMs, formatSignedMs, formatVolume } from '../session/describe.js';
import type { Session } from '../session/session.js';
import { type Change, limitOffsetMs } from '../values/changes.js';
import type { Request } from './protocol.js';

/** What a request can ask of the command as a whole. */
export interface CommandActions {
  quit: () => void;
  /** Each resolves to the answer for the user. The demo has none. */
  store?: { save(): Promise<string>; forget(): Promise<string> } | undefined;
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

/** Carries out a request from the socket or a key. Resolves to what the status does not tell. */
export async function perform(
  request: Request,
  session: Session,
  actions: CommandActions,
): Promise<string | undefined> {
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
      changeLatency(session, request.change);
      return;
    case 'offset':
      setOffset(session, request.change(own.offsetMs));
      return;
    case 'pause':
    case 'resume':
      await session.setPaused(request.command === 'pause');
      return;
    case 'save':
    case 'forget':
      if (actions.store) return actions.store[request.command]();
      throw new BridgeError('INVALID_ARGUMENT', 'the demo has no device to keep settings for.');
    case 'stop':
      actions.quit();
      await session.stop();
      return;
  }
}
