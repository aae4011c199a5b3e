import { expect, test } from 'vitest';
import { FixedLatency } from '../../src/bridge/recorder.js';
import { Simulation } from '../latency/simulation.js';

const STICK = { stepMs: 1, jitterMs: 0.5, ppm: () => 300 };
/** The file's clock is the system's, and is read exactly. */
const FILE = { stepMs: 0.02, jitterMs: 0 };
const UNPLUGS = 10;

// A frame's place in the file is off by as much as the latency of the recording's branch is.
test('two hours on a crystal that is 300 ppm off, with ten unplugs, stay within 2 ms', () => {
  const simulation = new Simulation(STICK, FILE, 1, new FixedLatency(1000));
  const stretchSeconds = 7200 / (UNPLUGS + 1);
  for (let unplugs = 0; unplugs <= UNPLUGS; unplugs++) {
    const awaySeconds = unplugs === 0 ? 0 : 0.35 * unplugs ** 2;
    if (unplugs > 0) simulation.breakCapture(awaySeconds);
    const { errorMs, silentSeconds } = simulation.run(stretchSeconds);
    expect(errorMs, `after ${unplugs} unplugs`).toBeLessThan(2);
    expect(silentSeconds).toBeLessThan(unplugs === 0 ? 1.2 : awaySeconds + 0.2);
  }
  expect(simulation.breaks).toBe(UNPLUGS);
  expect(Math.abs(simulation.latencyMs - 1000)).toBeLessThan(2);
}, 120_000);
