import type { Side } from '../base/formats.js';
import { shellWord } from '../base/text.js';
import { tunerHeldByDvb } from '../devices/graph/tuner.js';
import { findHolders, type Holder, isBusy, nameHolders } from '../devices/holders.js';
import type { PcmHardware } from '../devices/locator/pcm-locator.js';
import { findNode } from '../devices/route/route.js';
import { attempt } from '../devices/sysfs/tree.js';
import { type Finding, findingsOf } from './finding.js';
import type { Machine } from './machine.js';
import { isSoundServer } from './sound-server.js';

const holders = findingsOf('holders');
const tuner = findingsOf('tuner');

/** Who has a PCM open. `mayShare` says that the bridge would go through dmix or dsnoop. */
export function checkHolders(
  machine: Machine,
  pcm: PcmHardware,
  side: Side,
  mayShare: boolean,
): Finding {
  const name = `hw:${pcm.card},${pcm.device}`;
  if (!isBusy(pcm, side, machine)) return holders.ok(`The ${side} ${name} is free.`);
  const found = findHolders(pcm, side, machine);
  const held = `The ${side} ${name} is held by ${nameHolders(found)}`;
  const [first] = found;
  if (!first) {
    return holders.problem(
      `The ${side} ${name} is held by a process that cannot be seen from here.`,
      `sudo fuser -v ${pcmPath(pcm, side)}`,
    );
  }
  if (first.name === 'alsa-bridge') {
    return holders.warning(`${held}: a bridge runs already.`, 'alsa-bridge ctl status');
  }
  if (isSoundServer(first)) {
    return holders.problem(
      `${held}. Tell that sound server to leave the card alone.`,
      `pactl set-card-profile ${serverCardName(machine, pcm.card)} off`,
    );
  }
  const fix = killCommand(machine, first);
  return mayShare
    ? holders.warning(`${held}. It can be shared only if that program shares it too.`, fix)
    : holders.problem(`${held}.`, fix);
}

/** Nothing for a device that has no digital TV. */
export function checkTuner(machine: Machine, pcm: PcmHardware): Finding[] {
  const nodes = attempt(() => findNode(`hw:${pcm.card}`, { root: machine.root }).device.nodes);
  const frontends = (nodes ?? [])
    .filter(({ kind }) => kind === 'dvb-frontend')
    .map(({ path }) => path);
  const [frontend] = frontends;
  if (frontend === undefined) return [];
  const users = machine.processes().filter(({ pid }) => hasOpen(machine, pid, frontends));
  const [first] = users;
  const fix = first ? killCommand(machine, first) : `sudo fuser -v ${shellWord(frontend)}`;
  if (machine.isLive && tunerHeldByDvb(pcm.mediaNodes)) {
    const who = first ? `: ${nameHolders(users)}` : '';
    return [tuner.problem(`The tuner is in use by DVB${who}.`, fix)];
  }
  if (!first) return [tuner.ok('No DVB program was seen to use the tuner.')];
  const message = `${nameHolders(users)} has ${frontend} open. A card with one tuner gives no analog sound while DVB uses it.`;
  return [tuner.warning(message, fix)];
}

export function pcmPath({ card, device }: PcmHardware, side: Side): string {
  return `/dev/snd/pcmC${card}D${device}${side[0]}`;
}

function hasOpen(machine: Machine, pid: number, paths: string[]): boolean {
  const folder = `/proc/${pid}/fd`;
  return machine
    .list(folder)
    .some((fd) => paths.includes(machine.linkTarget(`${folder}/${fd}`) ?? ''));
}

function killCommand(machine: Machine, { pid }: Holder): string {
  const [ours] = machine.statusField('Uid');
  const [theirs] = machine.statusField('Uid', pid);
  return `${ours === '0' || ours === theirs ? '' : 'sudo '}kill ${pid}`;
}

/** PulseAudio and WirePlumber both name a card after what udev knows of it. */
function serverCardName(machine: Machine, card: number): string {
  const record = machine.text(`/run/udev/data/+sound:card${card}`);
  const [name = `${card}`] = ['PULSE_NAME', 'ID_ID', 'ID_PATH'].flatMap(
    (key) => new RegExp(`^E:${key}=(.+)$`, 'm').exec(record)?.[1] ?? [],
  );
  return `alsa_card.${name.replace(/[^\w.-]/g, '_')}`;
}
