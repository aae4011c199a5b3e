/** The longest wait that `setTimeout` takes. */
export const LONGEST_TIMER_MS = 2 ** 31 - 1;

const CHECK_INTERVAL_MS = 2;

/** For timeouts only. The system may slew this clock, so the sound is never timed by it. */
export function nowSeconds(): number {
  return performance.now() / 1000;
}

/** Resolves when `isDone` says so, or after the timeout. */
export async function waitUntil(isDone: () => boolean, timeoutSeconds: number): Promise<void> {
  const deadline = nowSeconds() + timeoutSeconds;
  while (!isDone() && nowSeconds() < deadline) {
    await new Promise((resolve) => setTimeout(resolve, CHECK_INTERVAL_MS));
  }
}

/** Resolves to `fallback` if `work` fails, or has not ended within the timeout. */
export async function withTimeout<Value>(
  work: Promise<Value>,
  timeoutSeconds: number,
  fallback: Value,
): Promise<Value> {
  let timer: NodeJS.Timeout | undefined;
  const timeout = new Promise<Value>((resolve) => {
    timer = setTimeout(resolve, timeoutSeconds * 1000, fallback);
  });
  try {
    return await Promise.race([work.catch(() => fallback), timeout]);
  } finally {
    clearTimeout(timer);
  }
}
