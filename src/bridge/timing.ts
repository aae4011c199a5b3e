/** How long the next tick may wait, by what is going on. */
export const TICK_SECONDS = {
  /** A device opens or closes, or the sound is about to start. */
  brisk: 0.01,
  /** A tap is read, or an open device stands still. */
  watchful: 0.05,
  /** A device is away. Each tick tries it again. */
  waiting: 0.1,
  steady: 0.2,
  /** All is settled. Trouble cuts this short. */
  resting: 1,
};

export function nowSeconds(): number {
  return performance.now() / 1000;
}

/** Resolves when `isDone` says so, or when patience runs out: a hung driver must not hold up stop. */
export async function awaitBriefly(isDone: () => boolean, patienceSeconds: number): Promise<void> {
  const deadline = nowSeconds() + patienceSeconds;
  while (!isDone() && nowSeconds() < deadline) {
    await new Promise((resolve) => setTimeout(resolve, 2));
  }
}
