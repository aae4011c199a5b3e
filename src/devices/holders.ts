import { basename } from 'node:path';
import type { Side } from '../base/formats.js';
import { printable } from '../base/text.js';
import { Tree } from './sysfs/tree.js';

export interface Holder {
  pid: number;
  /** Missing when /proc hides other users' processes. */
  name: string | undefined;
}

export interface PcmAddress {
  card: number;
  device: number;
}

/** The processes that have a hardware PCM open, one for each of its busy subdevices at most. */
export function findHolders(pcm: PcmAddress, side: Side, tree: Tree = new Tree()): Holder[] {
  // The owner is the thread that opened the PCM. It shows as 0 from another PID namespace.
  const pids = subdeviceStatuses(pcm, side, tree)
    .flatMap((status) => numberField(status, 'owner_pid') || [])
    .map((thread) => numberField(tree.text(`/proc/${thread}/status`), 'Tgid') ?? thread);
  return [...new Set(pids)].map((pid) => identifyProcess(pid, tree));
}

/** Whether every subdevice of a hardware PCM is open. */
export function isBusy(pcm: PcmAddress, side: Side, tree: Tree): boolean {
  const statuses = subdeviceStatuses(pcm, side, tree);
  return statuses.length > 0 && statuses.every((status) => status.startsWith('state'));
}

export function identifyProcess(pid: number, tree: Tree): Holder {
  // To the kernel another bridge is just "node".
  const [, script = ''] = tree.text(`/proc/${pid}/cmdline`).split('\0');
  const name = basename(script) === 'alsa-bridge' ? 'alsa-bridge' : tree.text(`/proc/${pid}/comm`);
  return { pid, name: name ? printable(name) : undefined };
}

export function nameHolders(holders: Holder[]): string {
  return holders.map(({ pid, name }) => `${name ?? 'a process'} (pid ${pid})`).join(', ');
}

/** Who has a hardware PCM open, such as `pulseaudio (pid 812)`. Never throws. */
export function describeHolder(pcm: PcmAddress, side: Side): string | undefined {
  return nameHolders(findHolders(pcm, side)) || undefined;
}

function subdeviceStatuses({ card, device }: PcmAddress, side: Side, tree: Tree): string[] {
  const folder = `/proc/asound/card${card}/pcm${device}${side[0]}`;
  const subdevices = tree.list(folder).filter((name) => name.startsWith('sub'));
  return subdevices.map((name) => tree.text(`${folder}/${name}/status`));
}

function numberField(text: string, field: string): number | undefined {
  const digits = new RegExp(`^${field}\\s*:\\s*(\\d+)`, 'm').exec(text)?.[1];
  return digits === undefined ? undefined : Number(digits);
}
