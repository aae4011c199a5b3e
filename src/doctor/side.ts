import type { Side } from '../base/formats.js';
import type { ServerState } from '../desktop/server-state.js';
import { isBusy } from '../devices/holders.js';
import type { PcmHardware, PcmLocator } from '../devices/locator/pcm-locator.js';
import { type Candidate, serverEndOf } from '../devices/names/candidate.js';
import { resolvePcmName } from '../devices/names/pcm-names.js';
import { playsThroughServer } from '../pcm/locate.js';
import { describeObstacle } from '../pcm/open-error.js';
import { awaitCandidates } from '../pcm/opener.js';
import { checkPresence } from './devices.js';
import { type Finding, findingsOf } from './finding.js';
import { type Access, checkHolders, checkTuner, pcmPath } from './holders.js';
import type { Machine } from './machine.js';
import { checkMute } from './mute.js';
import { checkPermissions } from './permissions.js';
import { checkServerLevels } from './server-levels.js';
import { checkSignal } from './signal.js';

interface Context {
  machine: Machine;
  server: ServerState | undefined;
}

/** All the checks of one capture or playback. `video` is the node that a capture was found by. */
export async function examineSide(
  { machine, server }: Context,
  locator: PcmLocator,
  side: Side,
  video?: string,
): Promise<Finding[]> {
  const names = await awaitCandidates(locator);
  const obstacle = names.length === 0 ? locator.obstacle?.() : undefined;
  if (obstacle) {
    const message = `${describeObstacle(locator, side, obstacle)}. ${obstacle.wayOut}`;
    return [findingsOf('devices').problem(message, obstacle.fix)];
  }
  const presence = checkPresence(machine, locator, side, video);
  if (presence.status !== 'ok') return [presence];

  const isServed = (pcm: string): boolean =>
    names.some((each) => each.pcm === pcm && serverEndOf(each, side));
  const trySignal = (): Promise<Finding[]> =>
    checkSignal(locator, side, async (pcm) => (isServed(pcm) ? checkServerLevels(side) : []));
  const hardware =
    side === 'playback' && playsThroughServer(locator) ? undefined : locator.hardware();
  if (!hardware) return machine.isLive ? trySignal() : [presence];

  const access: Access = { pcm: hardware, side, through: wayTo(locator, names, side) };
  const permissions = checkAccess(machine, hardware, access);
  const isOpenable = machine.isLive && !permissions.some(isProblem);
  const findings = [
    presence,
    ...noticesOf(locator),
    ...permissions,
    ...checkHolders(machine, access, server),
    ...(side === 'capture' ? await checkTuner(machine, hardware) : []),
    ...(isOpenable ? await checkMute(hardware, side) : []),
  ];
  const isTaken = access.through !== 'server' && isBusy(hardware, side, machine);
  if (!isOpenable || isTaken || findings.some(isProblem)) return findings;
  return [...findings, ...(await trySignal())];
}

function checkAccess(machine: Machine, hardware: PcmHardware, access: Access): Finding[] {
  const { side, through } = access;
  const pcm = pcmPath(hardware, side);
  const files = through === 'server' ? [] : [pcm, `/dev/snd/controlC${hardware.card}`];
  const denials = checkPermissions(machine, files, 'problem');
  // A copy of another machine's files can show a fault, but not that an open would work.
  const isGranted = machine.isLive && files.length > 0 && denials.length === 0;
  return [
    ...(isGranted ? [findingsOf('permissions').ok(`You may open ${pcm}.`)] : denials),
    // The sound needs no video node, but the viewer and --unmute do.
    ...(side === 'capture' ? checkPermissions(machine, hardware.videoNodes, 'warning') : []),
  ];
}

function wayTo(locator: PcmLocator, names: Candidate[], side: Side): Access['through'] {
  if (names.some((name) => locator.isShared?.(name))) return 'server';
  const mixes = names
    .flatMap(({ pcm }) => resolvePcmName(pcm, side)?.plugins.map(({ type }) => type) ?? pcm)
    .some((type) => /^(dmix|dsnoop)\b/.test(type));
  return mixes ? 'mixer' : 'nothing';
}

/** A missing client library is the sound server's check. */
function noticesOf(locator: PcmLocator): Finding[] {
  return (locator.takeNotices?.() ?? [])
    .filter(({ code }) => code !== 'PLUGIN_MISSING')
    .map(({ message }) => findingsOf('devices').warning(message));
}

function isProblem({ status }: Finding): boolean {
  return status === 'problem';
}
