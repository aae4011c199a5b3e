import { constants } from 'node:os';
import { BridgeError, type ErrorCode } from '../base/errors.js';
import type { Side } from '../base/formats.js';
import { printable } from '../base/text.js';
import { obstacleOf, obstacleToNamed } from '../desktop/obstacles.js';
import { clientsOfPcm } from '../desktop/server-state.js';
import { askServer, ELIBACC, stateOf } from '../desktop/server-watch.js';
import { askIfDvbHoldsTuner } from '../devices/graph/graph-facts.js';
import { findHolders, isSoundServer, nameHolders, type PcmAddress } from '../devices/holders.js';
import type { Obstacle, PcmLocator } from '../devices/locator/pcm-locator.js';
import { serverEndOf } from '../devices/names/candidate.js';
import type { PcmFailure } from '../native/pcm.js';
import { type Fault, faultCode } from './fault.js';
import { describeChoices } from './locate.js';
import { awaitCandidates } from './opener.js';

/** The cause and the way out, for a PCM that cannot be used. */
export async function openError(
  locator: PcmLocator,
  side: Side,
  fault: Fault,
): Promise<BridgeError> {
  const obstacle = await findObstacle(locator, side, fault);
  if (obstacle) {
    const message = `${describeObstacle(locator, side, obstacle)}. ${obstacle.wayOut}`;
    return new BridgeError(obstacle.code, message, { side });
  }
  if (fault === 'absent' && side === 'playback' && /^(auto|onboard)$/.test(locator.label())) {
    const message = `No sound card was found to play on. Name one. ${describeChoices(side)}`;
    return new BridgeError('NO_PLAYBACK', message, { side });
  }
  return errorOf(await describeOwnFault(locator, side, fault), side, fault);
}

/** The same for a PCM that had opened, and failed later. */
export function streamError(locator: PcmLocator, side: Side, failure: PcmFailure): BridgeError {
  return errorOf(`The ${side} ${locator.label()} ${predicateOf(failure)}`, side, failure);
}

/** Such as `The capture hw:1,0 is in use by mpv (pid 812)`. */
export async function describeFault(
  locator: PcmLocator,
  side: Side,
  fault: Fault,
): Promise<string> {
  const obstacle = await findObstacle(locator, side, fault);
  return obstacle
    ? describeObstacle(locator, side, obstacle)
    : describeOwnFault(locator, side, fault);
}

export function describeObstacle(locator: PcmLocator, side: Side, { cause }: Obstacle): string {
  return `The ${side} ${locator.label()} cannot be used: ${cause}`;
}

/** A stream that gets nothing from a sound server cannot tell why, but the server's graph can. */
async function findObstacle(
  locator: PcmLocator,
  side: Side,
  fault: Fault,
): Promise<Obstacle | undefined> {
  if (fault === 'absent') return locator.obstacle?.();
  const saysEnough =
    typeof fault === 'object'
      ? fault.stage === 'run' || faultCode(fault) === 'DEVICE_BUSY'
      : fault === 'unclocked';
  const [first] = saysEnough ? [] : await awaitCandidates(locator);
  if (!saysEnough && !first) return locator.obstacle?.();
  const end = first && serverEndOf(first, side);
  if (!end || end.server !== undefined) return undefined;
  const answer = await askServer();
  if (answer === 'absent') return undefined;
  return end.target === undefined ? obstacleOf(answer, side) : obstacleToNamed(answer, side);
}

async function describeOwnFault(locator: PcmLocator, side: Side, fault: Fault): Promise<string> {
  const subject = `The ${side} ${locator.label()}`;
  const isBusy = typeof fault === 'object' && faultCode(fault) === 'DEVICE_BUSY';
  return `${subject} ${isBusy ? await describeBusy(locator, side, fault) : predicateOf(fault)}`;
}

function errorOf(cause: string, side: Side, fault: Fault): BridgeError {
  const code = faultCode(fault);
  return new BridgeError(code, `${cause}. ${wayOut(code, side, fault)}`, { side });
}

function predicateOf(fault: Fault): string {
  if (fault === 'absent') return 'was not found';
  if (fault === 'unresponsive') return 'does not respond';
  if (fault === 'no-data') return 'delivers no data';
  if (fault === 'unclocked') return 'has no clock: it moves sound as fast as it is asked to';
  switch (faultCode(fault)) {
    case 'DEVICE_NOT_FOUND':
      return fault.stage === 'run' ? 'is gone' : 'was not found';
    case 'PERMISSION_DENIED':
      return 'may not be opened by this user';
    case 'FORMAT_UNSUPPORTED':
      return `accepts no format that was tried${fault.offers && `; it offers ${fault.offers}`}`;
    default:
      if (fault.errno === ELIBACC)
        return "needs its sound server's client library, which is missing";
      return fault.errno === constants.errno.ECONNREFUSED
        ? 'has no sound server that answers'
        : `failed: ${printable(fault.reason)}`;
  }
}

async function describeBusy(
  locator: PcmLocator,
  side: Side,
  { stage }: PcmFailure,
): Promise<string> {
  const hardware = locator.hardware();
  const holders = hardware && stage === 'open' ? findHolders(hardware, side) : [];
  if (hardware && holders.some(isSoundServer)) return describeServerUse(hardware, side);
  if (holders.length > 0) return `is in use by ${nameHolders(holders)}`;
  if (side === 'playback') return 'is in use by another program';
  if (hardware && (await askIfDvbHoldsTuner(hardware.mediaNodes))) {
    return 'is busy: its tuner is in use by DVB';
  }
  return stage === 'open'
    ? 'is in use by another program'
    : 'is busy: its tuner is probably in use by DVB';
}

/** The server only holds a device for its clients, so they are who the user has to know of. */
async function describeServerUse(pcm: PcmAddress, side: Side): Promise<string> {
  const state = stateOf(await askServer());
  const clients = nameHolders(state ? clientsOfPcm(state, pcm, side) : []);
  const user = clients ? `${clients}, through the sound server` : 'the sound server';
  const option = side === 'capture' ? '--share' : '--playback auto';
  return `is in use by ${user} (${option} goes through it too)`;
}

function wayOut(code: ErrorCode, side: Side, fault: Fault): string {
  if (code === 'DEVICE_BUSY') return 'Close that program, or wait for the device.';
  if (code === 'NO_SIGNAL') return 'Check that its input has a signal.';
  if (code === 'PERMISSION_DENIED') {
    return 'Run "sudo usermod -aG audio $USER" and log in again.';
  }
  if (code === 'FORMAT_UNSUPPORTED' && fault !== 'unclocked') {
    return 'Force no rate, channels or format that it lacks, or name it as plughw:CARD,DEVICE.';
  }
  const choices = describeChoices(side);
  return code === 'DEVICE_NOT_FOUND' ? choices : `Choose another. ${choices}`;
}
