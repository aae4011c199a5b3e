// Whether a device will do for a start or a switch. Later on, a bridge waits out every fault.
import { isDeepStrictEqual } from 'node:util';
import { BridgeError } from '../base/errors.js';
import type { Side } from '../base/formats.js';
import type { PcmLocator } from '../devices/locator/pcm-locator.js';
import { serverEndOf } from '../devices/names/candidate.js';
import { resolvePcmName } from '../devices/names/pcm-names.js';
import type { Branch } from '../engine/branch.js';
import { type Capture, isMono96k } from '../engine/capture.js';
import { Engine } from '../engine/engine.js';
import { addressOf, type Candidate } from '../native/pcm.js';
import { type NativePcmWorker, pumpAddon } from '../native/pump.js';
import type { PcmConnection } from '../pcm/connection.js';
import { faultCode } from '../pcm/fault.js';
import { openError } from '../pcm/open-error.js';
import { closePcm, openOnce, waitForClosingPcms } from '../pcm/opener.js';
import type { BridgeOptions } from './types.js';

type PendingError = BridgeError | Promise<BridgeError>;

export type SwitchVerdict = 'works' | PendingError;

/** Any device takes sizes near these, and a check plays nothing. */
const CHECK_SIZES = { periodSeconds: 0.01, bufferSeconds: 0.1 };

export function stoppedError(): BridgeError {
  return new BridgeError('STOPPED', 'The bridge has been stopped. Start a new one.');
}

/** Why a first start cannot go on. */
export function startError(
  capture: Capture,
  branch: Branch,
  options: BridgeOptions,
): PendingError | undefined {
  // When both are at fault, the same one should be named each time.
  if (capture.connection.isUntried) return undefined;
  return captureError(capture, options) ?? connectionError(branch.playback.connection, options);
}

/** Judges only the side that is switched, since the other may be away. Undefined until it is known. */
export function switchVerdict(
  branch: Branch,
  side: Side,
  options: BridgeOptions,
): SwitchVerdict | undefined {
  const { capture } = Engine.of(branch) as Engine;
  if (side === 'capture') {
    const isThere = capture.connection.isMoving || isOnlyStalled(capture.connection);
    return captureError(capture, { ...options, wait: false }) ?? (isThere ? 'works' : undefined);
  }
  const { fault, locator, isMoving } = branch.playback.connection;
  if (fault) return openError(locator, side, fault);
  return branch.state === 'playing' || (isMoving && capture.connection.fault) ? 'works' : undefined;
}

/** Opens and closes a device for a paused bridge. Being busy is no fault: pauses are for that. */
export async function checkCanOpen(
  locator: PcmLocator,
  side: Side,
  { captureRate: rate, captureChannels: channels, captureFormat: format }: BridgeOptions,
  signal: AbortSignal,
): Promise<void> {
  const wishes = { ...CHECK_SIZES, side, ...(side === 'capture' && { rate, channels, format }) };
  const open = (candidate: Candidate): NativePcmWorker =>
    new (pumpAddon().PcmWorker)({ ...wishes, ...addressOf(candidate) });
  const result = await openOnce(locator, open, signal);
  if (result && 'handle' in result) closePcm(result.handle);
  await waitForClosingPcms();
  if (result && 'fault' in result && faultCode(result.fault) !== 'DEVICE_BUSY') {
    throw await openError(locator, side, result.fault);
  }
}

/** Whether `next` would open the very PCM that already plays. */
export function isPlayingOn(
  { format, isMoving, locator }: PcmConnection,
  next: PcmLocator,
): boolean {
  const [first] = next.candidates();
  if (!isMoving || !format || !first) return false;
  const hasSameLayers = isDeepStrictEqual(layersOf(first.pcm), layersOf(format.pcm));
  return first.pcm === format.pcm || (hasSameLayers && next.key() === locator.key());
}

/** What a name does to the sound on its way to the device. A bare `plug` does nothing here. */
function layersOf(pcm: string): unknown {
  const plugins = resolvePcmName(pcm, 'playback')?.plugins;
  const layers = plugins?.filter(
    ({ type, settings, slaveSettings }) =>
      type !== 'hw' && (type !== 'plug' || settings !== '' || slaveSettings !== ''),
  );
  return layers ?? pcm;
}

/** Whether a connection holds the device that `next` needs, and so has to close first. */
export function isInTheWay({ format, locator, side }: PcmConnection, next: PcmLocator): boolean {
  // One engine serves every name of a capture, so new options need a new engine.
  if (side === 'capture' && locator.key() === next.key()) return true;
  const [first] = next.candidates();
  if (!format || format.isServer || !first) return false;
  const [held, wanted] = [locator.hardware(), next.hardware()];
  // The sound server's sink may be the card that is held.
  if (side === 'playback' && serverEndOf(first, side)) return held !== undefined;
  if (held && wanted) return held.card === wanted.card && held.device === wanted.device;
  const [heldEnd, wantedEnd] = [format, first].map(
    ({ pcm }) => resolvePcmName(pcm, side)?.plugins.at(-1) ?? pcm,
  );
  return isDeepStrictEqual(heldEnd, wantedEnd);
}

/** A capture without a signal, or a playback that has played. Neither keeps a bridge from starting. */
export function isOnlyStalled({ fault, hasEverMoved }: PcmConnection): boolean {
  return fault === 'no-data' || (fault === 'unresponsive' && hasEverMoved);
}

function captureError(capture: Capture, options: BridgeOptions): PendingError | undefined {
  return (
    connectionError(capture.connection, options) ??
    sharingError(capture, options) ??
    pickError(capture, options)
  );
}

function connectionError(
  connection: PcmConnection,
  { wait }: BridgeOptions,
): PendingError | undefined {
  const { fault, locator, side } = connection;
  if (!fault || isOnlyStalled(connection)) return undefined;
  const code = faultCode(fault);
  const isWaitedFor =
    wait === 'busy' ? code === 'DEVICE_BUSY' : wait && code !== 'FORMAT_UNSUPPORTED';
  return isWaitedFor ? undefined : openError(locator, side, fault);
}

/** The first bridge on a capture chose its format, which a later one may not want. */
function sharingError(capture: Capture, options: BridgeOptions): BridgeError | undefined {
  const { format, state, locator } = capture.connection;
  if (state !== 'open' || !format) return undefined;
  const { channels, isMonoReallyStereo } = capture.sound;
  const conflicts =
    (options.captureRate ?? format.rate) !== format.rate ||
    (options.captureChannels ?? format.channels) !== format.channels ||
    (options.captureFormat ?? format.format) !== format.format ||
    (isMono96k(format) && (options.macroSilicon ?? isMonoReallyStereo) !== isMonoReallyStereo);
  if (!conflicts) return undefined;
  return new BridgeError(
    'FORMAT_UNSUPPORTED',
    `Another bridge has the capture ${locator.label()} open as ${format.format}, ${capture.timing.claimedRate} Hz, ${channels} channels. Give both the same capture options.`,
    { side: 'capture' },
  );
}

function pickError(
  { connection, sound }: Capture,
  { pickChannels }: BridgeOptions,
): BridgeError | undefined {
  const missing = pickChannels?.find((channel) => channel > sound.channels);
  if (missing === undefined || connection.state !== 'open') return undefined;
  const count = sound.channels === 1 ? 'one channel' : `${sound.channels} channels`;
  return new BridgeError(
    'FORMAT_UNSUPPORTED',
    `The capture ${connection.locator.label()} is open with ${count}, so there is no channel ${missing}. Pick from those that it has; they count from 1.`,
    { side: 'capture' },
  );
}
