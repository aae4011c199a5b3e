import { shellWord } from '../base/text.js';
import { askIfDvbHoldsTuner } from '../devices/graph/tuner.js';
import { nameHolders } from '../devices/holders.js';
import type { PcmHardware } from '../devices/locator/pcm-locator.js';
import { findNode } from '../devices/route/route.js';
import { attempt } from '../devices/sysfs/tree.js';
import { type Finding, findingsOf } from './finding.js';
import { killCommand } from './holders.js';
import type { Machine } from './machine.js';

const tuner = findingsOf('tuner');

/** Nothing for a device that has no digital TV. */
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
