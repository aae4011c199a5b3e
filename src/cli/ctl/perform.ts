import { formatMs, formatVolume } from '../session/describe.js';
import type { Session } from '../session/session.js';
import type { Request } from './protocol.js';

/** Carries out a request from the socket or a key. `quit` ends the whole command. */
export async function perform(request: Request, session: Session, quit: () => void): Promise<void> {
  const status = session.status();
  switch (request.command) {
    case 'status':
      return;
    case 'mute':
    case 'unmute': {
      const muted = request.command === 'mute';
      if (muted !== status.muted) session.steer({ muted }, `${request.command}d`);
      return;
    }
    case 'volume': {
      const volume = request.change(status.volume);
      if (volume !== status.volume) session.steer({ volume }, `volume ${formatVolume(volume)}`);
      return;
    }
    case 'latency': {
      // A step starts from what is heard, which is more than the request where that was raised.
      const heardMs = Math.max(status.requestedLatencyMs, status.targetLatencyMs ?? 0);
      const latencyMs = request.change(heardMs);
      return session.steer({ latencyMs }, `latency ${formatMs(latencyMs)}`);
    }
    case 'pause':
    case 'resume':
      return session.setPaused(request.command === 'pause');
    case 'stop':
      quit();
      return session.stop();
  }
}
