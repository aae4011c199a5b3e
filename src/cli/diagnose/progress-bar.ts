import { isatty } from 'node:tty';

const BAR_COLUMNS = 30;
const ERASE_TO_END = '\x1b[K';
const SIGNALS = ['SIGINT', 'SIGTERM'] as const;

/** Runs a job with a progress bar. Ctrl-C aborts `signal`, so that the job can close its devices. */
export async function withProgress<Result>(
  job: (bar: ProgressBar, signal: AbortSignal) => Promise<Result>,
): Promise<Result> {
  const bar = new ProgressBar();
  const controller = new AbortController();
  const abort = (): void => controller.abort();
  for (const name of SIGNALS) process.once(name, abort);
  try {
    return await job(bar, controller.signal);
  } finally {
    for (const name of SIGNALS) process.off(name, abort);
    bar.clear();
  }
}

/** One line on standard error that is redrawn in place. Off a terminal it shows nothing. */
class ProgressBar {
  readonly #isShown = isatty(2) && process.env.TERM !== 'dumb';

  draw(fraction: number, caption: string): void {
    const bar = '#'.repeat(Math.round(fraction * BAR_COLUMNS)).padEnd(BAR_COLUMNS, '-');
    const percent = `${Math.floor(fraction * 100)}%`.padStart(4);
    // A line that wrapped could not be drawn over.
    this.#show(`[${bar}] ${percent}  ${caption}`.slice(0, (process.stderr.columns || 80) - 1));
  }

  clear(): void {
    this.#show('');
  }

  #show(line: string): void {
    if (this.#isShown) process.stderr.write(`\r${line}${ERASE_TO_END}`);
  }
}
