import { afterAll, beforeAll, vi } from 'vitest';

/** `setImmediate` stays real, so notices reach `onNotice` at once and listeners only later. */
export function useSimulatedTime(): void {
  beforeAll(() => {
    vi.useFakeTimers({
      toFake: ['setTimeout', 'clearTimeout', 'setInterval', 'clearInterval', 'performance'],
    });
  });
  afterAll(() => vi.useRealTimers());
}

const settlePromises = () => new Promise((resolve) => process.nextTick(resolve));

/** Far quicker than `advanceTimersByTimeAsync`, which goes through the event loop for each timer. */
export async function pass(seconds: number): Promise<void> {
  let isOver = false;
  setTimeout(() => {
    isOver = true;
  }, seconds * 1000);
  await settlePromises();
  while (!isOver) {
    vi.advanceTimersToNextTimer();
    await settlePromises();
  }
  await new Promise(setImmediate);
}
