import { readFileSync } from 'node:fs';
import { ROUTE } from '../support/lab.js';
import { CLI } from '../support/paths.js';
import { waitFor } from '../support/program.js';

/** The command, for a shell script. */
export const COMMAND = `'${process.execPath}' '${CLI}'`;

/** Starts the command on the lab's two cards, and waits until it is heard. */
export async function playing(lab, args = [], env = {}) {
  const bridge = lab.command([...ROUTE, ...args], env);
  await lab.waitForSound();
  return bridge;
}

export function ctl(lab, ...args) {
  return lab.command(['ctl', ...args]).ended;
}

export async function status(lab, ...args) {
  const { stdout, stderr } = await ctl(lab, 'status', '--json', ...args);
  if (!stdout) throw new Error(stderr);
  return JSON.parse(stdout);
}

/** The figures of the next moments. */
export async function listenFor(lab, seconds, route = {}) {
  const from = lab.now();
  await lab.until(from + seconds + 0.3);
  return lab.figures({ from, to: from + seconds, ...route });
}

/** A zombie counts as gone: in a container, nobody may collect it. */
export function isRunning(pid) {
  try {
    return !/\) [ZX] /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}

export function waitForEnd(pid) {
  return waitFor(() => !isRunning(pid), `the end of process ${pid}`);
}
