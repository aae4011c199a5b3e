import { readdirSync, readFileSync } from 'node:fs';
import { attempt } from '../../src/devices/sysfs/tree.js';

export interface Usage {
  cpuSeconds: number;
  wakeUps: number;
  residentMiB: number;
  threads: number;
  descriptors: number;
}

/** Empty once the process or thread has gone. */
function read(path: string): string {
  return attempt(() => readFileSync(path, 'utf8')) ?? '';
}

function list(folder: string): string[] {
  return attempt(() => readdirSync(folder)) ?? [];
}

function field(status: string, name: string): number {
  return Number(new RegExp(`^${name}:\\s+(\\d+)`, 'm').exec(status)?.[1] ?? 0);
}

/** What the living threads of a process group have used so far. */
export function usageOfGroup(group: number | undefined): Usage {
  const usage = { cpuSeconds: 0, wakeUps: 0, residentMiB: 0, threads: 0, descriptors: 0 };
  for (const pid of readdirSync('/proc').filter((name) => /^\d+$/.test(name))) {
    const status = read(`/proc/${pid}/status`);
    if (field(status, 'NSpgid') !== group) continue;
    usage.residentMiB += field(status, 'VmRSS') / 1024;
    usage.threads += field(status, 'Threads');
    usage.descriptors += list(`/proc/${pid}/fd`).length;
    for (const thread of list(`/proc/${pid}/task`)) {
      const folder = `/proc/${pid}/task/${thread}`;
      usage.cpuSeconds += Number(read(`${folder}/schedstat`).split(' ')[0]) / 1e9;
      usage.wakeUps += field(read(`${folder}/status`), 'voluntary_ctxt_switches');
    }
  }
  return usage;
}
