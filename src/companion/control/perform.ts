import { BridgeError } from '../../base/errors.js';
import { describeRoute, formatMs, formatSignedMs, formatVolume } from '../session/describe.js';
import type { Session } from '../session/session.js';
import type { OutputChoice, Status } from '../session/state.js';
import { type Change, limitOffsetMs } from '../values/parsers.js';
import type { Answer, Request } from './protocol.js';

/** What a request can ask of the command as a whole. */
export interface CommandActions {
  quit: () => void;
  /** Rejects if the old capture plays on. The demo has none. */
  setCapture?: ((name: string) => Promise<void>) | undefined;
  /** Each resolves to the answer for the user. The demo has none. */
  store?: { save(): Promise<string>; forget(): Promise<string> } | undefined;
}

function setOffset(session: Session, offsetMs: number): void {
  session.steer({ offsetMs, latencyIsFixed: false }, `offset ${formatSignedMs(offsetMs)}`);
}

/** A step starts from what is heard, which is more than the request where that was raised. */
function raisedByMs({ requestedLatencyMs, targetLatencyMs = 0 }: Status): number {
  return Math.max(0, targetLatencyMs - requestedLatencyMs);
}

function changeLatency(session: Session, change: Change): void {
  const { own, outputs } = session;
  const isStep = change.step !== undefined;
  const status = session.status(outputs.find(({ latencyMs }) => latencyMs === undefined));
  for (const output of outputs.filter(({ latencyMs }) => latencyMs !== undefined)) {
    if (isStep) changeOutputLatency(session, output, change);
  }
  if (change.step !== undefined && status.following) {
    setOffset(session, limitOffsetMs(own.offsetMs + change.step));
    return;
  }
  const latencyMs = change((own.latencyMs ?? status.requestedLatencyMs) + raisedByMs(status));
  const latencyIsFixed = own.latencyIsFixed || !isStep;
  session.steer({ latencyMs, latencyIsFixed }, `latency ${formatMs(latencyMs)}`);
  if (!isStep) for (const output of outputs) session.steerOutput(output, { latencyMs: undefined });
}

function changeOutputLatency(session: Session, output: OutputChoice, change: Change): void {
  const status = session.status(output);
  const latencyMs = change(status.requestedLatencyMs + raisedByMs(status));
  session.steerOutput(
    output,
    { latencyMs },
    `latency ${formatMs(latencyMs)} on ${output.playback}`,
  );
}

function changeVolume(session: Session, change: Change, only: OutputChoice | undefined): void {
  const { own, outputs } = session;
  const volume = change(only?.volume ?? own.volume);
  const message = `volume ${formatVolume(volume)}`;
  if (only) {
    session.steerOutput(only, { volume }, `${message} on ${only.playback}`);
    return;
  }
  session.steer({ volume }, volume === own.volume ? undefined : message);
  for (const output of outputs) {
    if (output.volume === undefined) continue;
    // Steps keep the outputs apart, and a set value makes them alike again.
    session.steerOutput(output, { volume: change.isLevel ? undefined : change(output.volume) });
  }
}

/** An output that was muted by name stays so, lest one key wake the speakers that were off. */
function setMuted(session: Session, muted: boolean, only: OutputChoice | undefined): void {
  const message = muted ? 'muted' : 'unmuted';
  if (only) {
    session.steerOutput(only, { muted }, `${message} ${only.playback}`);
    return;
  }
  if (muted !== session.own.muted) session.steer({ muted }, message);
  for (const output of session.outputs) {
    if (output.muted === false) session.steerOutput(output, { muted: undefined });
  }
}

function notInDemo(problem: string): BridgeError {
  return new BridgeError('INVALID_ARGUMENT', `the demo has no ${problem}.`);
}

/** Resolves to what the status does not tell. */
async function carryOut(
  request: Request,
  only: OutputChoice | undefined,
  session: Session,
  actions: CommandActions,
): Promise<string | undefined> {
  const { own } = session;
  switch (request.command) {
    case 'status':
      return;
    case 'mute':
      setMuted(session, !request.toggles || !(only?.muted ?? own.muted), only);
      return;
    case 'unmute':
      setMuted(session, false, only);
      return;
    case 'volume':
      changeVolume(session, request.change, only);
      return;
    case 'latency':
      if (only) changeOutputLatency(session, only, request.change);
      else changeLatency(session, request.change);
      return;
    case 'offset':
      setOffset(session, request.change(own.offsetMs));
      return;
    case 'playback':
      await session.setPlayback(request.name, only);
      return describeRoute(session.status());
    case 'capture':
      if (!actions.setCapture) throw notInDemo('other capture');
      await actions.setCapture(request.name);
      return describeRoute(session.status());
    case 'pause':
    case 'resume':
      await session.setPaused(request.command === 'pause');
      return;
    case 'save':
    case 'forget':
      if (!actions.store) throw notInDemo('device to keep settings for');
      return actions.store[request.command]();
    case 'stop':
      actions.quit();
      await session.stop();
      return;
  }
}

/** Carries out a request from the socket or a key. */
export async function perform(
  request: Request,
  session: Session,
  actions: CommandActions,
): Promise<Answer> {
  const only = request.output === undefined ? undefined : session.outputNamed(request.output);
  const message = await carryOut(request, only, session, actions);
  return { status: session.status(only), ...(message && { message }) };
}
