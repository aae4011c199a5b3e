import { BridgeError } from '../base/errors.js';
import { openError, problemCode } from '../pcm/open-error.js';
import type { Capture } from './capture.js';
import type { Link } from './link.js';
import type { Port } from './port.js';
import type { BridgeOptions } from './types.js';

/** Why a first start cannot go on. Later on, a bridge waits out everything. */
export function startError(link: Link, options: BridgeOptions): BridgeError | undefined {
  const { capture, playback } = link;
  // When both are at fault, the same one should be named each time.
  if (capture.port.isUntried) return undefined;
  return (
    portError(capture.port, options) ??
    sharingError(capture, options) ??
    portError(playback.port, options)
  );
}

function portError(port: Port, { wait }: BridgeOptions): BridgeError | undefined {
  const { outage, locator, side } = port;
  if (!outage || outage === 'no-data') return undefined;
  const code = problemCode(outage);
  const isWaitedFor =
    wait === 'busy' ? code === 'DEVICE_BUSY' : wait && code !== 'FORMAT_UNSUPPORTED';
  return isWaitedFor ? undefined : openError(locator, side, outage);
}

/** The first user of a capture chose its format, which a later one may not want. */
function sharingError(capture: Capture, options: BridgeOptions): BridgeError | undefined {
  const { format, isOpen, locator } = capture.port;
  if (!isOpen || !format) return undefined;
  const isMono96k = format.rate === 96000 && format.channels === 1;
  const conflicts =
    (options.captureRate ?? format.rate) !== format.rate ||
    (options.captureChannels ?? format.channels) !== format.channels ||
    (options.captureFormat ?? format.format) !== format.format ||
    (isMono96k && (options.macroSilicon ?? capture.monoIsStereo) !== capture.monoIsStereo);
  if (!conflicts) return undefined;
  return new BridgeError(
    'FORMAT_UNSUPPORTED',
    `Another bridge has the capture ${locator.label()} open as ${format.format}, ${capture.claimedRate} Hz, ${capture.channels} channels. Give both the same capture options.`,
  );
}
