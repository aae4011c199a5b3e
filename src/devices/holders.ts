import { basename } from 'node:path';
import type { Side } from '../base/formats.js';
import { printable } from '../base/text.js';
import { Tree } from './sysfs/tree.js';

/** What a bridge is called as a holder, and as a sound server's client. */
export const BRIDGE_NAME = 'alsa-bridge';

export interface Holder {
  /** 0 for a sound server's client that does not say. */
  pid: number;
  /** Missing when /proc hides other users' processes. */
  name: string | undefined;
}

export interface PcmAddress {
  card: number;
  device: number;
  subdevice?: number;
}

/** The processes that have a hardware PCM open, one for each of its busy subdevices at most. */
export function findHolders(pcm: PcmAddress, side: Side, tree: Tree = new Tree()): Holder[] {
  // The owner is the thread that opened the PCM. It shows as 0 from another PID namespace.
  const holders = subdeviceStatuses(pcm, side, tree)
    .flatMap((status) => numberField(status, 'owner_pid') || [])
    .map((thread) => {
      const pid = numberField(tree.text(`/proc/${thread}/status`), 'Tgid') ?? thread;
      // A bridge is recognised by the names of the addon's threads, whichever program hosts it.
      const isBridge = thread !== pid && tree.text(`/proc/${thread}/comm`).startsWith('bridge-');
      return isBridge ? { pid, name: BRIDGE_NAME } : identifyProcess(pid, tree);
    });
  return [...new Map(holders.map((holder) => [holder.pid, holder])).values()];
}

/** Whether every subdevice that the address allows is open. */
export function isBusy(pcm: PcmAddress, side: Side, tree: Tree): boolean {
  const statuses = subdeviceStatuses(pcm, side, tree);
  return statuses.length > 0 && statuses.every((status) => status.startsWith('state'));
}

export function identifyProcess(pid: number, tree: Tree): Holder {
  // To the kernel another bridge is just "node".
  const [, script = ''] = tree.text(`/proc/${pid}/cmdline`).split('\0');
  const name = basename(script) === BRIDGE_NAME ? BRIDGE_NAME : tree.text(`/proc/${pid}/comm`);
  return { pid, name: name ? printable(name) : undefined };
}

/** PipeWire's session managers open devices too, to examine them. */
export function isSoundServer({ name = '' }: Holder): boolean {
  return /^(pipewire.*|wireplumber|pulseaudio)$/.test(name);
}

export function nameHolders(holders: Holder[]): string {
  return holders
    .map(({ pid, name }) => `${name ?? 'a process'}${pid ? ` (pid ${pid})` : ''}`)
    .join(', ');
}

/** Empty where /proc/asound does not tell. */
export function subdeviceStatuses(pcm: PcmAddress, side: Side, tree: Tree): string[] {
  const { card, device, subdevice } = pcm;
  const folder = `/proc/asound/card${card}/pcm${device}${side[0]}`;
  return tree
    .list(folder)
    .filter((name) =>
      subdevice === undefined ? name.startsWith('sub') : name === `sub${subdevice}`,
    )
    .map((name) => tree.text(`${folder}/${name}/status`));
}

function numberField(text: string, field: string): number | undefined {
  const digits = new RegExp(`^${field}\\s*:\\s*(\\d+)`, 'm').exec(text)?.[1];
  return digits === undefined ? undefined : Number(digits);
}
