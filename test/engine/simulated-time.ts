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

export const pass = (seconds: number) => vi.advanceTimersByTimeAsync(seconds * 1000);
