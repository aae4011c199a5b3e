import { constants } from 'node:os';
import { BridgeError } from '../base/errors.js';
import type { Side } from '../base/formats.js';
import { printable } from '../base/text.js';
import { tunerHeldByDvb } from '../devices/graph/tuner.js';
import { describeHolder } from '../devices/holders.js';
import type { PcmLocator } from '../devices/locator/pcm-locator.js';
import type { PcmFailure } from '../native/pcm.js';
import { describeChoices } from './locate.js';

const { EACCES, EAGAIN, EBUSY, ECONNREFUSED, EINVAL, ENODEV, ENOENT, ENXIO, EPERM } =
  constants.errno;

/** Why a device cannot be used: it failed, has no name that could be tried, or has no clock. */
export type Problem = PcmFailure | 'absent' | 'unresponsive' | 'unclocked';

type Code = BridgeError['code'];

export function problemCode(problem: Problem): Code {
  if (problem === 'absent') return 'DEVICE_NOT_FOUND';
  if (problem === 'unclocked') return 'FORMAT_UNSUPPORTED';
  if (problem === 'unresponsive') return 'DEVICE_FAILED';
  const { errno, stage } = problem;
  if (errno === EBUSY || (errno === EAGAIN && stage === 'open')) return 'DEVICE_BUSY';
  if (errno === EACCES || errno === EPERM) return 'PERMISSION_DENIED';
  if (errno === EINVAL && stage === 'configure') return 'FORMAT_UNSUPPORTED';
  // alsa-lib gives EINVAL for a name that it cannot parse.
  const isMissing =
    [ENOENT, ENODEV, ENXIO].includes(errno) || (errno === EINVAL && stage === 'open');
  return isMissing ? 'DEVICE_NOT_FOUND' : 'DEVICE_FAILED';
}

/** The cause and the way out. */
export function openError(locator: PcmLocator, side: Side, problem: Problem): BridgeError {
  if (problem === 'absent' && side === 'playback' && /^(auto|onboard)$/.test(locator.label())) {
    const message = `No sound card was found to play on. Name one. ${describeChoices(side)}`;
    return new BridgeError('NO_PLAYBACK', message);
  }
  const code = problemCode(problem);
  const cause = `The ${side} ${locator.label()} ${describeProblem(locator, side, problem)}`;
  return new BridgeError(code, `${cause}. ${wayOut(code, side, problem)}`);
}

/** Such as `is in use by mpv (pid 812)`. */
export function describeProblem(locator: PcmLocator, side: Side, problem: Problem): string {
  if (problem === 'absent') return 'was not found';
  if (problem === 'unresponsive') return 'does not respond';
  if (problem === 'unclocked') return 'has no clock: it moves sound as fast as it is asked to';
  switch (problemCode(problem)) {
    case 'DEVICE_NOT_FOUND':
      return problem.stage === 'run' ? 'is gone' : 'was not found';
    case 'DEVICE_BUSY':
      return describeBusy(locator, side, problem);
    case 'PERMISSION_DENIED':
      return 'may not be opened by this user';
    case 'FORMAT_UNSUPPORTED':
      return `accepts no format that was tried${problem.offers && `; it offers ${problem.offers}`}`;
    default:
      return problem.errno === ECONNREFUSED
        ? 'has no sound server that answers'
        : `failed: ${printable(problem.reason)}`;
  }
}

function describeBusy(locator: PcmLocator, side: Side, { stage }: PcmFailure): string {
  const hardware = locator.hardware();
  const holder = hardware && stage === 'open' ? describeHolder(hardware, side) : undefined;
  if (holder) return `is in use by ${holder}`;
  if (side === 'playback') return 'is in use by another program';
  if (hardware && tunerHeldByDvb(hardware.mediaNodes)) return 'is busy: its tuner is in use by DVB';
  return stage === 'open'
    ? 'is in use by another program'
    : 'is busy: its tuner is probably in use by DVB';
}

function wayOut(code: Code, side: Side, problem: Problem): string {
  if (code === 'DEVICE_BUSY') return 'Close that program, or wait for the device.';
  if (code === 'PERMISSION_DENIED') {
    return 'Run "sudo usermod -aG audio $USER" and log in again.';
  }
  if (code === 'FORMAT_UNSUPPORTED' && problem !== 'unclocked') {
    return 'Force no rate, channels or format that it lacks, or name it as plughw:CARD,DEVICE.';
  }
  const choices = describeChoices(side);
  return code === 'DEVICE_NOT_FOUND' ? choices : `Choose another. ${choices}`;
}
