import { type ChildProcess, spawn } from 'node:child_process';
import { accessSync, constants, existsSync, realpathSync, statSync } from 'node:fs';
import type { Socket } from 'node:net';
import { constants as osConstants } from 'node:os';
import { join } from 'node:path';
import { shellWord } from '../../base/text.js';
import { CommandError } from '../session/failure.js';
import { processStat } from '../session/process-stat.js';

// Time to finish a recording, and less than a service manager gives us.
const TERMINATE_GRACE_MS = 5000;
// Time for a viewer to act on a Ctrl-C that it got from the terminal, as we did.
const KEYBOARD_GRACE_MS = 1000;

/** Where the viewer finds its end of `channel`. */
export const CHANNEL_DESCRIPTOR = 4;

const EXEC_WHEN_TOLD = 'read -r _ <&3 && exec "$@" 3<&-';

/**
 * Ends the viewer if this process is killed, which it learns from its pipe closing with no line.
 * Node has no way to ask for PR_SET_PDEATHSIG in a child.
 */
function startGuard(pid: number): ChildProcess {
  const script = 'read -r _ || { kill -TERM "$1"; kill -CONT "$1"; }';
  const guard = spawn('/bin/sh', ['-c', script, 'alsa-bridge-guard', String(pid)], {
    stdio: ['pipe', 'ignore', 'ignore'],
    // In a session of its own, Ctrl-C does not reach it.
    detached: true,
  });
  // The viewer runs as well without it.
  guard.on('error', () => {});
  guard.stdin?.on('error', () => {});
  return guard;
}

/** What shows the picture. The command lasts as long as it does. */
export interface Viewer {
  /** Its status as a shell would give it. */
  readonly exited: Promise<number>;
  start(): void;
  pass(signal: NodeJS.Signals): void;
  /** Asks it to end, and later insists. */
  terminate(): void;
}

interface ProcessOptions {
  stdin: 'inherit' | 'ignore';
  /** A recording has standard output, so what the viewer prints goes to standard error. */
  sparesStdout?: boolean | undefined;
  env?: NodeJS.ProcessEnv;
  hasChannel?: boolean;
}

/**
 * One run of a viewer. It shares our process group, so the terminal is its to use.
 *
 * Its process is made at once, as a shell that waits for `start()` and then becomes the viewer.
 * Opening the sound may lower our hard RLIMIT_RTTIME for good and put our stream's name in the
 * environment, and a process made after that would inherit both.
 */
export class ViewerProcess implements Viewer {
  readonly exited: Promise<number>;
  /** A socket to the viewer, if one was asked for. */
  readonly channel: Socket | undefined;
  readonly #child: ChildProcess;
  readonly #gate: Socket | undefined;

  constructor(
    command: string[],
    { stdin, env = process.env, hasChannel, sparesStdout }: ProcessOptions,
  ) {
    const child = spawn('/bin/sh', ['-c', EXEC_WHEN_TOLD, 'alsa-bridge', ...command], {
      stdio: [
        stdin,
        sparesStdout ? 2 : 'inherit',
        'inherit',
        'pipe',
        ...(hasChannel ? (['pipe'] as const) : []),
      ],
      // The script in share/mpv then starts no bridge of its own.
      env: { ...env, ALSA_BRIDGE_PID: String(process.pid) },
    });
    this.#child = child;
    this.#gate = child.stdio?.[3] as Socket | undefined;
    this.channel = (child.stdio?.[CHANNEL_DESCRIPTOR] as Socket | undefined)?.unref();
    // If it is never started, the shell ends when we do.
    this.#gate?.on('error', () => {}).unref();
    child.unref();
    this.exited = new Promise<number>((resolve, reject) => {
      child.on('exit', (status, signal) =>
        resolve(signal ? 128 + osConstants.signals[signal] : (status ?? 1)),
      );
      child.on('error', ({ message }) => {
        // With a process, this is a viewer that has changed its user and refuses our signals.
        if (child.pid !== undefined) return;
        reject(new CommandError('VIEWER_NOT_RUNNABLE', `cannot start the viewer: ${message}.`));
      });
    });
    // The caller listens only from the start.
    this.exited.catch(() => {});
  }

  start(): void {
    const { pid } = this.#child;
    if (pid === undefined) return;
    this.#child.ref();
    const guard = startGuard(pid);
    void this.exited.then(() => guard.stdin?.end('\n'));
    this.#gate?.end('\n');
  }

  pass(signal: NodeJS.Signals): void {
    // A second Ctrl-C makes many players quit without tidying up.
    const typed = (signal === 'SIGINT' || signal === 'SIGQUIT') && processStat('self')?.foreground;
    if (typed) this.#killAfter(KEYBOARD_GRACE_MS, signal);
    else this.#child.kill(signal);
  }

  terminate(graceMs: number = TERMINATE_GRACE_MS): void {
    this.#child.kill('SIGTERM');
    this.#child.kill('SIGCONT');
    this.#killAfter(graceMs, 'SIGKILL');
  }

  #killAfter(delayMs: number, signal: NodeJS.Signals): void {
    setTimeout(() => this.#child.kill(signal), delayMs).unref();
  }
}

const DEFAULT_PATH = '/usr/local/bin:/usr/bin:/bin';

function isRunnable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** The file that a shell would run for this word, with its links resolved. Throws if there is none. */
export function findProgram(word: string): string {
  const folders = (process.env.PATH ?? DEFAULT_PATH).split(':');
  const candidates = word.includes('/') ? [word] : folders.map((folder) => join(folder, word));
  const found = candidates.find(isRunnable);
  if (found !== undefined) return realpathSync(found);

  const problem = `cannot start the viewer ${shellWord(word)}`;
  if (candidates.some(existsSync)) {
    throw new CommandError('VIEWER_NOT_RUNNABLE', `${problem}: it is no program that you may run.`);
  }
  const advice = /\s/.test(word)
    ? 'No shell reads the command, so leave out the quotes around it.'
    : 'Install it, or give its full path.';
  throw new CommandError('VIEWER_NOT_FOUND', `${problem}: not found. ${advice}`);
}
