import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';

/** Polls until `condition` gives something truthy, and returns that. */
export async function waitFor<Value>(
  condition: () => Value | Promise<Value>,
  what: string | (() => string),
  timeoutSeconds = 20,
): Promise<NonNullable<Value>> {
  const deadline = performance.now() + timeoutSeconds * 1000;
  for (;;) {
    const value = await condition();
    if (value) return value;
    if (performance.now() > deadline) {
      throw new Error(`Gave up waiting for ${typeof what === 'string' ? what : what()}`);
    }
    await sleep(50);
  }
}

export interface Ending {
  /** Null when a signal ended it. */
  status: number | null;
  signal: NodeJS.Signals | null;
  stdout: string;
  stderr: string;
}

/** A child process in a process group of its own, with its output collected. */
export class Program {
  readonly child: ChildProcessWithoutNullStreams;
  readonly ended: Promise<Ending>;
  stdout = '';
  stderr = '';
  #closed = false;

  constructor([file = '', ...args]: readonly string[], env: NodeJS.ProcessEnv, cwd?: string) {
    this.child = spawn(file, args, { env, cwd, detached: true });
    for (const stream of ['stdout', 'stderr'] as const) {
      this.child[stream].setEncoding('utf8').on('data', (text) => {
        this[stream] += text;
      });
    }
    this.child.on('error', (error) => {
      this.stderr += `${error.message}\n`;
    });
    this.ended = new Promise((resolve) => {
      this.child.on('close', (status, signal) => {
        this.#closed = true;
        resolve({ status, signal, stdout: this.stdout, stderr: this.stderr });
      });
    });
  }

  get alive(): boolean {
    return this.child.exitCode === null && this.child.signalCode === null;
  }

  /** Standard output, then standard error. */
  get output(): string {
    return this.stdout + this.stderr;
  }

  async waitForOutput(pattern: RegExp, timeoutSeconds?: number): Promise<RegExpExecArray> {
    const what = () => `${pattern} in:\n${this.output}`;
    return waitFor(() => pattern.exec(this.output), what, timeoutSeconds);
  }

  /** Signals the program and its children. For the program alone, use `child.kill()`. */
  signalGroup(signal: NodeJS.Signals): void {
    if (this.#closed || this.child.pid === undefined) return;
    try {
      process.kill(-this.child.pid, signal);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ESRCH') throw error;
    }
  }

  /** Asks the program to end. One that has not after five seconds ends with SIGKILL. */
  async stop(signal: NodeJS.Signals = 'SIGTERM'): Promise<Ending> {
    this.signalGroup(signal);
    const timer = setTimeout(() => this.signalGroup('SIGKILL'), 5000);
    return this.ended.finally(() => clearTimeout(timer));
  }
}

/** The lines of `text` that hold a JSON object or array, parsed. */
export function jsonLines<Line = Record<string, unknown>>(text: string): Line[] {
  return text
    .split('\n')
    .filter((line) => /^[{[].*[}\]]$/.test(line))
    .map((line) => JSON.parse(line));
}
