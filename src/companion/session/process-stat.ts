import { readFileSync } from 'node:fs';

interface ProcessStat {
  /** It has ended, though its parent may not have collected it yet. */
  dead: boolean;
  /** Tells it from a later process with the same number. */
  startTicks: string;
  /** Its group is the one that its terminal's keys go to. */
  foreground: boolean;
  hasTerminal: boolean;
}

/** Reads /proc/PID/stat; gives nothing for a process that is gone. */
export function processStat(pid: number | 'self'): ProcessStat | undefined {
  let text: string;
  try {
    text = readFileSync(`/proc/${pid}/stat`, 'latin1');
  } catch {
    return undefined;
  }
  // The name may hold spaces and brackets. After it comes field 3 of proc_pid_stat(5).
  const fields = text.slice(text.lastIndexOf(')') + 2).split(' ');
  const field = (number: number) => fields[number - 3] ?? '';
  return {
    // A main thread that has left before the others shows as a zombie too.
    dead: 'ZX'.includes(field(3)) && Number(field(20)) <= 1,
    startTicks: field(22),
    foreground: field(5) === field(8),
    hasTerminal: field(7) !== '0',
  };
}

/** Whether reading the terminal, or changing its modes, would stop this process. */
export function inBackground(): boolean {
  const self = processStat('self');
  return self?.hasTerminal === true && !self.foreground;
}
