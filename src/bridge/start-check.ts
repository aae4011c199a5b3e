import { BridgeError } from '../base/errors.js';
import type { Branch } from '../engine/branch.js';
import { type Capture, isMono96k } from '../engine/capture.js';
import type { PcmConnection } from '../pcm/connection.js';
import { faultCode } from '../pcm/fault.js';
import { openError } from '../pcm/open-error.js';
import type { BridgeOptions } from './types.js';

type PendingError = BridgeError | Promise<BridgeError>;

/** Why a first start cannot go on. Later on, a bridge waits out everything. */
export function startError(
  capture: Capture,
  branch: Branch,
  options: BridgeOptions,
): PendingError | undefined {
  // When both are at fault, the same one should be named each time.
  if (capture.connection.isUntried) return undefined;
  return (
    connectionError(capture.connection, options) ??
    sharingError(capture, options) ??
    pickError(capture, options) ??
    connectionError(branch.playback.connection, options)
  );
}

/** A capture without a signal, or a playback that has played. Neither keeps a bridge from starting. */
export function isOnlyStalled({ fault, hasEverMoved }: PcmConnection): boolean {
  return fault === 'no-data' || (fault === 'unresponsive' && hasEverMoved);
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
  );
}
