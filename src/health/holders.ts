import { readdirSync, readFileSync } from 'node:fs';
import type { Side } from '../bridge/types.js';
import { printable } from '../text.js';

export interface Holder {
  pid: number;
  /** Missing when /proc hides other users' processes. */
  name: string | undefined;
}

interface PcmAddress {
  card: number;
  device: number;
}

/** The processes that have a hardware PCM open, one for each of its busy subdevices at most. */
export function findHolders(pcm: PcmAddress, side: Side, procRoot = '/proc'): Holder[] {
  const folder = `${procRoot}/asound/card${pcm.card}/pcm${pcm.device}${side[0]}`;
  const holders = new Map<number, Holder>();
  for (const subdevice of listFolder(folder)) {
    // The owner is the thread that opened the PCM. It shows as 0 from another PID namespace.
    const thread = numberField(`${folder}/${subdevice}/status`, 'owner_pid');
    if (!thread) continue;
    const pid = numberField(`${procRoot}/${thread}/status`, 'Tgid') ?? thread;
    const name = readText(`${procRoot}/${pid}/comm`).replace(/\n$/, '');
    holders.set(pid, { pid, name: name ? printable(name) : undefined });
  }
  return [...holders.values()];
}

export function nameHolders(holders: Holder[]): string {
  return holders.map(({ pid, name }) => `${name ?? 'a process'} (pid ${pid})`).join(', ');
}

/** Who has a hardware PCM open, such as `pulseaudio (pid 812)`. Never throws. */
export function describeHolder(pcm: PcmAddress, side: Side): string | undefined {
  return nameHolders(findHolders(pcm, side)) || undefined;
}

function numberField(path: string, field: string): number | undefined {
  const digits = new RegExp(`^${field}\\s*:\\s*(\\d+)`, 'm').exec(readText(path))?.[1];
  return digits === undefined ? undefined : Number(digits);
}

function readText(path: string): string {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return '';
  }
}

function listFolder(path: string): string[] {
  try {
    return readdirSync(path);
  } catch {
    return [];
  }
}
