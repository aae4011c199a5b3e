import { type ChildProcess, fork, spawn } from 'node:child_process';
import { once } from 'node:events';
import { EXIT_STATUS } from '../../companion/session/failure.js';
import { ENDING_SIGNALS, READY_MESSAGE } from './lifelines.js';

export interface Launch {
  /** The command line of each bridge. */
  jobs: string[][];
  /** The bridges outlive this process. */
  detach: boolean;
}

/** The file that this process runs. */
const COMMAND = process.argv[1] ?? '';

async function statusOf(child: ChildProcess): Promise<number> {
  const [status] = (await once(child, 'close')) as [number | null];
  return status ?? EXIT_STATUS.UNEXPECTED;
}

function endAll(children: ChildProcess[]): void {
  for (const child of children) child.kill('SIGTERM');
}

/** Node cannot write to syslog's socket. Without `logger`, the daemon's later lines are lost. */
function letGo(daemon: ChildProcess): void {
  const { stderr } = daemon;
  if (stderr && !stderr.destroyed) {
    const logger = spawn('logger', ['-t', 'alsa-bridge', '-p', 'daemon.notice'], {
      stdio: [stderr, 'ignore', 'ignore'],
      detached: true,
    });
    logger.on('error', () => {}).unref();
    stderr.destroy();
  }
  if (daemon.connected) daemon.disconnect();
  daemon.unref();
}

function startChild(words: string[], detach: boolean): ChildProcess {
  if (!detach) return fork(COMMAND, ['--follow-pid', String(process.pid), ...words]);
  const daemon = fork(COMMAND, words, {
    stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
    detached: true,
  });
  // Until it is ready, so that the user reads why it cannot start.
  daemon.stderr?.on('data', (bytes: Buffer) => process.stderr.write(bytes));
  return daemon;
}

function whenReady(daemon: ChildProcess): Promise<number> {
  return new Promise((resolve) => {
    // The line that came with the message is read first.
    daemon.on('message', (message) => message === READY_MESSAGE && setImmediate(resolve, 0));
  });
}

/**
 * Runs each job in a process of its own, and resolves to the exit status: when all have ended, or
 * with `detach` when all play or wait. One that fails before then ends the others.
 */
export async function launch({ jobs, detach }: Launch): Promise<number> {
  const children = jobs.map((words) => startChild(words, detach));
  for (const signal of ENDING_SIGNALS) process.on(signal, () => endAll(children));
  let failure = 0;
  await Promise.all(
    children.map(async (child) => {
      const status = await Promise.race([statusOf(child), ...(detach ? [whenReady(child)] : [])]);
      if (status === 0 || failure !== 0) return;
      failure = status;
      endAll(children);
    }),
  );
  if (detach && failure === 0) children.forEach(letGo);
  return failure;
}
