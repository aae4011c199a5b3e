import { describe, test } from 'vitest';
import type { VirtualCard } from '../../src/virtual/card.js';
import { BOARD, PROFILES, STICK } from '../support/lab.js';
import { otherSoundSeconds } from '../support/signal/listen.js';
import { LATENCY_MS, play, type Scenario } from './scenario.js';

type Cards = { cap?: VirtualCard; out?: VirtualCard };

const running = (card: VirtualCard, rate: number, atSeconds = 0): VirtualCard => ({
  ...card,
  trueRates: [{ atSeconds, rate }],
});

function roughSeconds({ lab }: Scenario, from: number, to: number): number {
  return otherSoundSeconds(lab.played('out', { from, to }), STICK.toneHz);
}

describe.concurrent('locks within 3 s on', () => {
  test.for<[string, Cards, notice?: RegExp]>([
    ['a capture that is 3,906 ppm fast', { cap: { ...STICK, ppm: 3906 } }],
    ['a capture that is 1.5% slow', { cap: { ...PROFILES.cx88, ppm: -15_000 } }, /47\d00 Hz/],
    ['a capture that says 48 kHz and sends 32', { cap: running(STICK, 32_000) }, /32000 Hz/],
    ['one that sends 44.1', { cap: PROFILES.tc358743 }, /44100 Hz/],
    ['one that sends 50', { cap: running(STICK, 50_000) }, /(49[89]|50[012])00 Hz/],
    ['one that sends 192', { cap: running(STICK, 192_000) }, /192000 Hz/],
    ['a playback that is 3,000 ppm slow', { out: { ...PROFILES.usb, ppm: -3000 } }],
    ['a playback that says 48 kHz and plays 44.1', { out: running(BOARD, 44_100) }, /44100 Hz/],
    ['one that plays 96', { out: running(PROFILES.usb, 96_000) }, /96000 Hz/],
  ])('%s', async ([, cards, notice], context) => {
    const run = play(context, cards);
    await run.bridge.waitForOutput(/playing/);
    const lockedAt = run.lab.now() + 3;
    const figures = await run.listen(lockedAt, 2);
    run.expectUnbroken(figures);
    run.expect(figures.latencyMs, figures).toBeCloseTo(LATENCY_MS, 0);
    run.expect(figures.latencySpanMs, figures).toBeLessThan(0.3);
    run.expect(roughSeconds(run, 0, lockedAt)).toBeLessThan(0.5);
    run.expect(run.notices).toEqual(notice ? [context.expect.stringMatching(notice)] : []);
    await run.finish();
  });
});

describe.concurrent('holds the latency', () => {
  test('while a crystal wanders', async (context) => {
    // At a fixed ratio the latency would move by 2 ms.
    const run = play(context, { cap: { ...STICK, wander: { ppm: 300, periodSeconds: 60 } } });
    const figures = await run.steadySound(3, 10);
    run.expect(figures.latencyMs, figures).toBeCloseTo(LATENCY_MS, 0);
    run.expect(figures.latencySpanMs, figures).toBeLessThan(0.5);
    await run.finish();
  });

  test('while USB packets are lost', async (context) => {
    // A packet holds one whole cycle of this tone, so its loss alone is no click.
    const cap = { ...STICK, toneHz: 1000, lostPackets: { ms: 1, everySeconds: 0.7 } };
    const run = play(context, { cap });
    const figures = await run.steadySound(8, 5);
    run.expect(Math.abs(figures.latencyMs - LATENCY_MS), figures).toBeLessThan(1);
    run.expect(figures.latencySpanMs, figures).toBeLessThan(2);
    await run.finish();
  });

  test('of 2 s on both sides of a gap in the capture', async (context) => {
    const cap = { ...STICK, lostPackets: { ms: 100, everySeconds: 6 } };
    const run = play(context, { cap }, ['--latency', '2000']);
    // The gap is captured at 6 s, and reaches the playback at 8 s.
    for (const from of [6.5, 8.7]) {
      const figures = await run.listen(from, 1.2);
      run.expectUnbroken(figures);
      run.expect(figures.latencyMs, figures).toBeCloseTo(2000, 0);
    }
    await run.finish();
  });
});

describe.concurrent('is right within 0.8 s, and silent until then, when a source changes to', () => {
  /** By then the bridge has settled, and its ticks are rare. */
  const AT_SECONDS = 6;

  test.for([
    [44_100, 0.3],
    [44_100, 0],
    [50_000, 0],
    [96_000, 0],
  ])('%i Hz with a gap of %d s', async ([rate, forSeconds], context) => {
    const faults = [{ kind: 'stall', atSeconds: AT_SECONDS, forSeconds }] as const;
    const run = play(context, { cap: { ...running(STICK, rate, AT_SECONDS), faults } });
    const rightAt = AT_SECONDS + forSeconds + 0.8;
    const figures = await run.listen(rightAt, 2);
    run.expectUnbroken(figures);
    run.expect(figures.latencyEndMs, figures).toBeCloseTo(LATENCY_MS, 0);
    run.expect(roughSeconds(run, AT_SECONDS, rightAt)).toBeLessThan(0.4);
    run.expect(run.notices.filter((line) => / Hz/.test(line))).toHaveLength(1);
    await run.finish();
  });
});
