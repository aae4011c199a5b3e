import { expect, onTestFinished, test } from 'vitest';
import { TICK_SECONDS, Ticker, tickSecondsOf } from '../../src/engine/ticker.js';
import { pass, useSimulatedTime } from './simulated-time.js';

useSimulatedTime();

test.for([
  [0.1, 5],
  [0.5, 2],
  [1, 1],
])('a reader every %d s gets fresh figures from %d ticks a second', async ([interval, rate]) => {
  const ticks = [];
  const ticker = new Ticker(
    () => true,
    (now) => {
      ticks.push(now);
      ticker.within(TICK_SECONDS.resting);
    },
  );
  onTestFinished(() => ticker.stop());
  const ages = [];
  const readFor = async (seconds) => {
    for (let left = seconds; left > 0; left -= interval) {
      ages.push(performance.now() / 1000 - ticks.at(-1));
      ticker.noteRead();
      await pass(interval);
    }
  };
  await readFor(4);
  const before = ticks.length;
  ages.length = 0;
  await readFor(20);
  expect(Math.abs(ticks.length - before - 20 * rate)).toBeLessThanOrEqual(1);
  expect(Math.max(...ages)).toBeLessThanOrEqual(0.201);
});

test("a card that is away is looked for more often than a sound server's device", () => {
  const away = (backend) => ({ state: 'closed', fault: 'absent', lastCandidate: { backend } });
  expect(tickSecondsOf(away('alsa'))).toBe(0.1);
  expect(tickSecondsOf(away('pipewire'))).toBeGreaterThan(0.3);
});

test('brisk ticks come faster only while an engine starts', async () => {
  let ticks = 0;
  const ticker = new Ticker(
    () => true,
    () => {
      ticks++;
      ticker.within(TICK_SECONDS.brisk);
    },
  );
  onTestFinished(() => ticker.stop());
  const ticksIn = async (seconds) => {
    ticks = 0;
    await pass(seconds);
    return ticks;
  };
  ticker.within(TICK_SECONDS.brisk);
  expect(await ticksIn(0.1)).toBe(50);
  await ticksIn(0.4);
  expect(await ticksIn(0.1)).toBe(10);
});
