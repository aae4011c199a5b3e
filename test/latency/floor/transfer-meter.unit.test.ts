import { describe, expect, test } from 'vitest';
import { TransferMeter } from '../../../src/latency/floor/transfer-meter.js';

const times = (count: number, seconds: number): number[] => Array(count).fill(seconds);

function after(meter: TransferMeter, bursts: number[], delaySeconds = 0) {
  for (const burstSeconds of bursts) meter.add({ burstSeconds, delaySeconds });
  return meter.transfers?.burstSeconds;
}

describe('the transfer meter', () => {
  test('ignores two outliers, believes three, and gives way again', () => {
    const meter = new TransferMeter();
    expect(after(meter, times(2, 0.012))).toBeUndefined();
    expect(after(meter, [...times(10, 0.012), 0.1, 0.1])).toBe(0.012);
    expect(after(meter, [0.09])).toBeGreaterThanOrEqual(0.09);
    expect(after(meter, times(120, 0.012))).toBe(0.012);
  });

  test('stops following bursts that are large in spells, until they stay small', () => {
    const meter = new TransferMeter();
    const spell = [...times(10, 0.04), ...times(400, 0.03)];
    expect(after(meter, spell)).toBe(0.03);
    const held = Array(12)
      .fill(spell)
      .flat()
      .map((seconds) => after(meter, [seconds]));
    const moves = held.filter((seconds, index) => seconds !== held[index - 1]);
    expect(moves).toEqual([0.03, expect.closeTo(0.0432, 4)]);
    expect(after(meter, times(2400, 0.03))).toBe(0.03);
  });

  test.for([
    [0.0431, 0.04],
    [0.0433, 0.0433 * 1.08],
    [0.0329, 0.04],
    [0.0327, 0.0327],
  ])('after bursts of 0.04 s, takes bursts of %d s for %d s', ([seconds, takenFor]) => {
    const meter = new TransferMeter();
    after(meter, times(20, 0.04));
    expect(after(meter, times(120, seconds))).toBeCloseTo(takenFor, 6);
  });

  test('falls only when the large bursts are 30 s old, and not in its first ten windows', () => {
    const meter = new TransferMeter();
    expect(after(meter, [0.04, 0.04, ...times(7, 0.01)])).toBe(0.04);
    expect(after(meter, [0.01])).toBe(0.01);
    expect(after(meter, [...times(3, 0.05), ...times(117, 0.01)])).toBeCloseTo(0.054, 6);
  });

  test('starts afresh when it is told to forget', () => {
    const meter = new TransferMeter();
    after(meter, [...times(10, 0.04), ...times(200, 0.01), ...times(10, 0.04)]);
    meter.forget();
    expect(after(meter, times(2, 0.02))).toBeUndefined();
    expect(after(meter, [0.02, ...times(3, 0.04), ...times(120, 0.02)])).toBe(0.02);
  });

  test('takes a new delay for a delay, as when a stream is moved to Bluetooth', () => {
    const meter = new TransferMeter();
    after(meter, times(50, 0.01), 0.012);
    expect(after(meter, times(3, 0.01), 0.18)).toBeCloseTo(0.0108, 4);
    expect(meter.transfers?.delaySeconds).toBe(0.18);
  });

  test('notices bursts that grow behind a long delay', () => {
    const meter = new TransferMeter();
    after(meter, times(50, 0.005), 0.18);
    expect(after(meter, times(3, 0.01), 0.18)).toBeGreaterThanOrEqual(0.01);
  });
});
