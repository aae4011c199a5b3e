import { type ChildProcess, spawn } from 'node:child_process';
import { constants } from 'node:os';
import { shellWord } from '../../base/text.js';
import { CommandError } from '../session/failure.js';
import { processStat } from '../session/process-stat.js';

// Time to finish a recording, and less than a service manager gives us.
const TERMINATE_GRACE_MS = 5000;
// Time for a viewer to act on a Ctrl-C that it got from the terminal, as we did.
const KEYBOARD_GRACE_MS = 1000;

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

function startFailure(program: string, { code, message }: NodeJS.ErrnoException): CommandError {
  const problem = `cannot start the viewer ${shellWord(program)}`;
  if (code === 'ENOENT') {
    const advice = /\s/.test(program)
      ? 'No shell reads the command, so leave out the quotes around it.'
      : 'Install it, or give its full path.';
    return new CommandError('VIEWER_NOT_FOUND', `${problem}: not found. ${advice}`);
  }
  const reason = code === 'EACCES' ? 'it is no program that you may run' : message;
  return new CommandError('VIEWER_NOT_RUNNABLE', `${problem}: ${reason}.`);
}

/** The program after `--`. It shares our process group, so the terminal is its to use. */
export class Viewer {
  /** Its status as a shell would give it. Rejects when it cannot be started. */
  readonly exited: Promise<number>;
  #child: ChildProcess | undefined;

  constructor([program = '', ...words]: string[], stdin: 'inherit' | 'ignore') {
    this.exited = new Promise<number>((resolve, reject) => {
      const child = spawn(program, words, { stdio: [stdin, 'inherit', 'inherit'] });
      this.#child = child;
      if (child.pid === undefined) {
        child.on('error', reject);
        return;
      }
      const guard = startGuard(child.pid);
      // A viewer that has changed its user refuses our signals, and lives on.
      child.on('error', () => {});
      child.on('exit', (status, signal) => {
        guard.stdin?.end('\n');
        resolve(signal ? 128 + constants.signals[signal] : (status ?? 1));
      });
    }).catch((error: NodeJS.ErrnoException) => {
      throw startFailure(program, error);
    });
  }

  pass(signal: NodeJS.Signals): void {
    // A second Ctrl-C makes many players quit without tidying up.
    const typed = (signal === 'SIGINT' || signal === 'SIGQUIT') && processStat('self')?.foreground;
    if (typed) this.#killAfter(KEYBOARD_GRACE_MS, signal);
    else this.#child?.kill(signal);
  }

  /** Asks it to end, and later insists. */
  terminate(): void {
    this.#child?.kill('SIGTERM');
    this.#child?.kill('SIGCONT');
    this.#killAfter(TERMINATE_GRACE_MS, 'SIGKILL');
  }

  #killAfter(delayMs: number, signal: NodeJS.Signals): void {
    setTimeout(() => this.#child?.kill(signal), delayMs).unref();
  }
}
