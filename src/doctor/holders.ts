import type { Side } from '../base/formats.js';
import { shellWord } from '../base/text.js';
import { clientsOfPcm, type ServerState } from '../desktop/server-state.js';
import { SERVER_TITLES } from '../desktop/sound-server.js';
import { askIfDvbHoldsTuner } from '../devices/graph/graph-facts.js';
import {
  BRIDGE_NAME,
  findHolders,
  type Holder,
  isBusy,
  isSoundServer,
  nameHolders,
  type PcmAddress,
  subdeviceStatuses,
} from '../devices/holders.js';
import type { PcmHardware } from '../devices/locator/pcm-locator.js';
import { findNode } from '../devices/route/route.js';
import { attempt } from '../devices/sysfs/tree.js';
import { type Finding, findingsOf } from './finding.js';
import type { Machine } from './machine.js';

const { ok, warning, problem } = findingsOf('holders');
const tuner = findingsOf('tuner');

/** A hardware PCM, and how the bridge would reach it. */
export interface Access {
  pcm: PcmAddress;
  side: Side;
  /** `mixer` is dmix or dsnoop. */
  through: 'server' | 'mixer' | 'nothing';
}

const SHARING_FLAGS: Record<Side, string> = { capture: '--share', playback: '--playback auto' };

/** Who has a PCM open. Nothing if the machine's files do not tell. */
export function checkHolders(
  machine: Machine,
  access: Access,
  server: ServerState | undefined,
): Finding[] {
  const { pcm, side, through } = access;
  if (subdeviceStatuses(pcm, side, machine).length === 0) return [];
  const subject = subjectOf(access);
  if (!isBusy(pcm, side, machine)) return [ok(`${subject} is free.`)];
  const holders = findHolders(pcm, side, machine);
  const [first] = holders;
  if (!first) {
    const fix = `sudo fuser -v ${pcmPath(pcm, side)}`;
    return [problem(`${subject} is held by a process that cannot be seen from here.`, fix)];
  }
  if (isSoundServer(first)) return [checkClients(access, first, server)];
  const held = `${subject} is held by ${nameHolders(holders)}`;
  if (isBridge(first)) return [ok(`${held}: a bridge runs already.`)];
  const fix = killCommand(machine, first);
  return through === 'mixer'
    ? [warning(`${held}. It can be shared only if that program shares it too.`, fix)]
    : [problem(`${held}.`, fix)];
}

/** A server holds a card only for its clients, and lets go a few seconds after the last. */
function checkClients(access: Access, holder: Holder, server: ServerState | undefined): Finding {
  const { pcm, side, through } = access;
  const subject = subjectOf(access);
  const advice = `Go through the server too, with ${SHARING_FLAGS[side]}.`;
  if (!server) {
    const streams = side === 'capture' ? 'source-outputs' : 'sink-inputs';
    const held = `${subject} is held for a client of ${nameHolders([holder])}`;
    return problem(`${held}, which cannot be asked from here. ${advice}`, `pactl list ${streams}`);
  }
  const title = SERVER_TITLES[server.server];
  const clients = clientsOfPcm(server, pcm, side);
  const used = `${subject} is used by ${nameHolders(clients) || 'nobody'} through ${title}`;
  if (through === 'server') return ok(`${used}, which shares it.`);
  if (clients.some(isBridge)) return ok(`${used}: a bridge runs already.`);
  const fix = `alsa-bridge ${SHARING_FLAGS[side]}`;
  return clients.length === 0
    ? warning(`${used}, which usually lets go of it within seconds. ${advice}`, fix)
    : problem(`${used}. ${advice}`, fix);
}

/** Who has a card's tuner. Nothing for a device that has no digital TV. */
export async function checkTuner(machine: Machine, pcm: PcmHardware): Promise<Finding[]> {
  const nodes = attempt(() => findNode(`hw:${pcm.card}`, { root: machine.root }).device.nodes);
  const frontends = (nodes ?? [])
    .filter(({ kind }) => kind === 'dvb-frontend')
    .map(({ path }) => path);
  const [frontend] = frontends;
  if (frontend === undefined) return [];
  const users = machine.processes().filter(({ pid }) => hasOpen(machine, pid, frontends));
  const [first] = users;
  const fix = first ? killCommand(machine, first) : `sudo fuser -v ${shellWord(frontend)}`;
  if (machine.isLive && (await askIfDvbHoldsTuner(pcm.mediaNodes))) {
    const who = first ? `: ${nameHolders(users)}` : '';
    return [tuner.problem(`The tuner is in use by DVB${who}.`, fix)];
  }
  if (!first) return [tuner.ok('No DVB program was seen to use the tuner.')];
  const message = `${nameHolders(users)} has ${frontend} open. A card with one tuner gives no analog sound while DVB uses it.`;
  return [tuner.warning(message, fix)];
}

function hasOpen(machine: Machine, pid: number, paths: string[]): boolean {
  const folder = `/proc/${pid}/fd`;
  return machine
    .list(folder)
    .some((fd) => paths.includes(machine.linkTarget(`${folder}/${fd}`) ?? ''));
}

export function pcmPath({ card, device }: PcmAddress, side: Side): string {
  return `/dev/snd/pcmC${card}D${device}${side[0]}`;
}

function killCommand(machine: Machine, { pid }: Holder): string {
  const [ours] = machine.statusField('Uid');
  const [theirs] = machine.statusField('Uid', pid);
  return `${ours === '0' || ours === theirs ? '' : 'sudo '}kill ${pid}`;
}

function subjectOf({ pcm, side }: Access): string {
  return `The ${side} hw:${pcm.card},${pcm.device}`;
}

function isBridge({ name }: Holder): boolean {
  return name === BRIDGE_NAME;
}
