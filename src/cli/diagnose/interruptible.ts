const SIGNALS = ['SIGINT', 'SIGTERM'] as const;

/** Runs a job whose signal aborts on Ctrl-C, so that it can fade out and tidy the terminal. */
export async function interruptible<Result>(
  job: (signal: AbortSignal) => Promise<Result>,
): Promise<Result> {
  const controller = new AbortController();
  const abort = (): void => controller.abort();
  for (const name of SIGNALS) process.once(name, abort);
  try {
    return await job(controller.signal);
  } finally {
    for (const name of SIGNALS) process.off(name, abort);
  }
}
