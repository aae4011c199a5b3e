import { constants } from 'node:os';
import type { ErrorCode } from '../base/errors.js';
import type { Side } from '../base/formats.js';
import type { PcmFailure } from '../native/pcm.js';

const { EACCES, EAGAIN, EBUSY, EINVAL, EIO, ENODEV, ENOENT, ENXIO, EPERM } = constants.errno;

/** Why a PCM carries no sound. */
export type Fault =
  | PcmFailure
  /** There is no name that could be tried. */
  | 'absent'
  /** An open hangs, or a playback's pointer stands still. */
  | 'unresponsive'
  /** It moves frames as fast as it is asked to, as `null` does. */
  | 'unclocked'
  /** A capture opens but delivers nothing, as most do without a signal. */
  | 'no-data';

/** For a PCM that opened and then failed. Some captures answer reads with EIO until a signal comes. */
export function faultOfStream(side: Side, failure: PcmFailure): Fault {
  return side === 'capture' && failure.errno === EIO ? 'no-data' : failure;
}

export function faultCode(fault: Fault): ErrorCode {
  if (fault === 'absent') return 'DEVICE_NOT_FOUND';
  if (fault === 'unclocked') return 'FORMAT_UNSUPPORTED';
  if (fault === 'unresponsive') return 'DEVICE_FAILED';
  if (fault === 'no-data') return 'NO_SIGNAL';
  const { errno, stage } = fault;
  if (errno === EBUSY || (errno === EAGAIN && stage === 'open')) return 'DEVICE_BUSY';
  if (errno === EACCES || errno === EPERM) return 'PERMISSION_DENIED';
  if (errno === EINVAL && stage === 'configure') return 'FORMAT_UNSUPPORTED';
  // alsa-lib gives EINVAL for a name that it cannot parse.
  const isMissing =
    [ENOENT, ENODEV, ENXIO].includes(errno) || (errno === EINVAL && stage === 'open');
  return isMissing ? 'DEVICE_NOT_FOUND' : 'DEVICE_FAILED';
}

/** For the trace. */
export function faultName(fault: Fault): string {
  return typeof fault === 'string'
    ? fault
    : `${fault.stage} failed with errno ${fault.errno}, ${fault.reason}`;
}
