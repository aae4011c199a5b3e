import fc from 'fast-check';
import { expect, test } from 'vitest';
import { StallWatchdog } from '../../src/pcm/stall-watchdog.js';

const CAPTURE = { firstSeconds: 1.5, longAttemptAfterSeconds: Infinity };
const PLAYBACK = { firstSeconds: 4, longAttemptAfterSeconds: 5 };
const POLL_SECONDS = 0.05;
const STEP_SECONDS = 0.015;

/** A device that played, and stalled at 10 s. */
function stalled(timeouts) {
  const watchdog = new StallWatchdog(timeouts);
  watchdog.noteOpened(0);
  watchdog.noteMoved(0.05);
  watchdog.noteMoved(9.7);
  expect(watchdog.hasTimedOut(10, 0.3, STEP_SECONDS)).toBe(true);
  return watchdog;
}

/** Opens it anew from `now` on. `startup` says how long a handle takes to move, by its time of birth. */
function retry(watchdog, now, startup) {
  for (let opens = 1; opens < 10_000; opens++) {
    const openedAt = now;
    watchdog.noteOpened(now);
    do {
      now += POLL_SECONDS;
      if (now - openedAt >= startup(openedAt)) return { movedAt: now, opens };
    } while (!watchdog.hasTimedOut(now, now - openedAt, STEP_SECONDS));
  }
  throw new Error('The device never moved.');
}

const stuckUntil = (seconds) => (openedAt) => (openedAt < seconds ? Infinity : 0.04);

test('a capture that is stuck for up to five minutes moves within 0.35 s of the cure', () => {
  const property = fc.property(fc.double({ min: 10, max: 309, noNaN: true }), (curedAt) => {
    const { movedAt } = retry(stalled(CAPTURE), 10, stuckUntil(curedAt));
    expect(movedAt - curedAt).toBeLessThan(0.35);
  });
  fc.assert(property, { seed: 7, numRuns: 100 });
});

test('a source that is off for an hour is left in peace, and still found', () => {
  const { movedAt, opens } = retry(stalled(CAPTURE), 10, stuckUntil(3600));
  expect(movedAt).toBeLessThan(3604.5);
  expect(opens).toBeLessThan(2500);
});

test('a device that is slow to start is given the time in the end', () => {
  expect(retry(new StallWatchdog(CAPTURE), 0, () => 1.2).opens).toBe(1);
  expect(retry(new StallWatchdog(CAPTURE), 0, () => 3).movedAt).toBeLessThan(16);
  expect(retry(stalled(PLAYBACK), 10, () => 3).movedAt).toBeLessThan(19);
  expect(retry(stalled(CAPTURE), 10, () => 3).movedAt).toBeLessThan(315);
});

test('a slow start is remembered, and the wait for a signal is not taken for one', () => {
  const slow = new StallWatchdog(CAPTURE);
  slow.noteMoved(retry(slow, 0, () => 1).movedAt);
  expect(slow.hasTimedOut(1.4, 0.3, STEP_SECONDS)).toBe(true);
  expect(retry(slow, 1.4, () => 1).opens).toBe(1);

  const quick = stalled(CAPTURE);
  quick.noteOpened(400);
  quick.noteMoved(403);
  expect(quick.hasTimedOut(403.3, 0.3, STEP_SECONDS)).toBe(true);
  expect(retry(quick, 403.3, stuckUntil(404)).movedAt).toBeLessThan(404.35);
});

test('a device that only ever restarts times out, and a frozen process is not blamed on it', () => {
  const watchdog = new StallWatchdog(PLAYBACK);
  watchdog.noteOpened(0);
  const polls = Array.from({ length: 20 }, (_, poll) =>
    watchdog.hasTimedOut(60 + poll, 0, undefined),
  );
  expect(polls[1]).toBe(false);
  expect(polls.at(-1)).toBe(true);
});
