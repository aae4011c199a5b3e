import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { floorMs, readIntervalSeconds } from '../../../src/latency/floor/budget.js';

const transfers = (burstMs: number, delayMs = 0) => ({
  burstSeconds: burstMs / 1000,
  delaySeconds: delayMs / 1000,
});
const parts = (capture, playback) => ({ capture, playback, lookaheadSeconds: 0.001 });

describe('the latency floor', () => {
  test('is under 85 ms for bursts of 64', () => {
    const floor = floorMs(parts(transfers(64), transfers(0.2)), 30);
    expect(floor).toBeGreaterThan(70);
    expect(floor).toBeLessThan(85);
  });

  test('allows 4 ms between cards with small pointer steps', () => {
    const playback = transfers(0.17);
    const burstMs = 1000 * readIntervalSeconds(4, parts(transfers(0), playback));
    expect(floorMs(parts(transfers(burstMs), playback), 4)).toBe(4);
  });

  test('rises by a reported delay and no more, on either side', () => {
    const plain = floorMs(parts(transfers(5), transfers(5)), 1000);
    expect(floorMs(parts(transfers(5, 40), transfers(5, 180)), 1000)).toBe(plain + 220);
  });

  test('leaves room for a stall when the request cannot be met', () => {
    const bluetooth = parts(transfers(4), transfers(0.2, 180));
    expect(floorMs(bluetooth, 190)).toBeLessThanOrEqual(190);
    expect(floorMs(bluetooth, 30) - 185).toBeGreaterThanOrEqual(10);
  });

  test("lets PipeWire's cycles of 512 and 256 frames fit in 30 ms, but not a card's bursts", () => {
    const route = parts(transfers(10.67, 2.67), transfers(5.33, 6.67));
    expect(floorMs({ ...route, lookaheadSeconds: 0.001, hasTimedCycles: true }, 30)).toBe(30);
    expect(floorMs({ ...route, lookaheadSeconds: 0.001 }, 30)).toBeGreaterThan(32);
  });

  test('is never pushed over a request by the read interval that was chosen for it', () => {
    const share = fc.double({ min: 0, max: 0.25, noNaN: true });
    const latency = fc.integer({ min: 5, max: 10_000 });
    const property = fc.property(latency, share, share, share, (latencyMs, ...shares) => {
      const [captureDelayMs, burstMs, delayMs] = shares.map((each) => each * (latencyMs - 5));
      const playback = transfers(burstMs, delayMs);
      const interval = readIntervalSeconds(
        latencyMs,
        parts(transfers(0, captureDelayMs), playback),
      );
      const capture = transfers(interval * 1000, captureDelayMs);
      expect(floorMs(parts(capture, playback), latencyMs)).toBeLessThanOrEqual(latencyMs);
    });
    fc.assert(property, { seed: 4, numRuns: 1000 });
  });
});
