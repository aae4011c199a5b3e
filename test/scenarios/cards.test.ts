import { describe, test } from 'vitest';
import type { VirtualCard } from '../../src/virtual/card.js';
import { BOARD, PROFILES, STICK } from '../support/lab.js';
import { mean } from '../support/signal/statistics.js';
import { findTwoTones } from '../support/signal/two-tones.js';
import { AT_LATENCY, LATENCY_MS, play, type Scenario } from './scenario.js';

type Cards = { cap?: VirtualCard; out?: VirtualCard };

const drifting = (name: keyof typeof PROFILES, ppm: number): Cards => ({
  cap: { ...PROFILES[name], ppm },
});

describe.concurrent('plays at the latency asked for', () => {
  test.for<[string, Cards, latencyMs?: number, toleranceMs?: number]>([
    ['from a 24-bit USB card', drifting('usb24', 120)],
    ['from a grabber that works only at 48 kHz', drifting('usbGrabber', 60)],
    ['from em28xx', drifting('em28xx', 80), 150],
    ['from usbtv', drifting('usbtv', -60), 200, 4],
    ['from cx88', drifting('cx88', -500)],
    ['from saa7134', drifting('saa7134', 200)],
    ['from cx18', drifting('cx18', 40)],
    ['from ivtv', drifting('ivtv', -80)],
    ["from bt87x's digital input", drifting('bt87xDigital', 90)],
    ['into dmix', { ...drifting('cx88', 100), out: { ...PROFILES.dmix, ppm: -30 } }, 120],
    ['into two fixed periods', { out: { ...PROFILES.dmix, periods: [2, 2] } }, 120],
    ['into a pointer that moves by 45 ms', { out: { ...PROFILES.usb, stepMs: 45 } }, 150],
    ['into 44.1 kHz', { cap: { ...STICK, rates: [96000] }, out: { ...BOARD, rates: [44100] } }],
    ['from float', { cap: { ...STICK, formats: ['FLOAT_LE'] } }],
    ['into float', { out: { ...BOARD, formats: ['FLOAT_LE'] } }],
    ['from S24 into S24_3', { cap: { ...STICK, formats: ['S24_LE'] }, out: PROFILES.usb24 }],
    ['into six channels', { out: { ...BOARD, channels: [6] } }],
    [
      'when both cards reject what they advertised',
      {
        cap: { ...STICK, rates: [44100, 48000], rejectedRates: [48000] },
        out: { ...BOARD, rejectedFormats: ['S32_LE'], rejectPeriodBytesUnder: 2048 },
      },
    ],
  ])('%s', async ([, cards, latencyMs = LATENCY_MS, toleranceMs = 1], context) => {
    const run = play(context, cards, ['--latency', `${latencyMs}`]);
    const figures = await run.steadySound(3, 2);
    run.expect(Math.abs(figures.latencyMs - latencyMs), figures).toBeLessThan(toleranceMs);
    run.expect(figures.latencySpanMs, figures).toBeLessThan(toleranceMs);
    run.expect(figures.thdNDb, figures).toBeLessThan(-85);
    run.expect(run.notices).toEqual([]);
    await run.finish();
  });
});

describe.concurrent('plays a mono card on both sides', () => {
  test.for(['stk1160', 'bt87xAnalog'] as const)('%s', async (name, context) => {
    const run = play(context, drifting(name, 100));
    const figures = await run.steadySound(2, 2);
    run.expect(figures.thdNDb, figures).toBeLessThan(-88);
    const [{ left, right }] = run.lab.played().slice(-1);
    run.expect(left.findIndex((sample, at) => Math.abs(sample - right[at]) > 1e-4)).toBe(-1);
    await run.finish();
  });
});

describe.concurrent('raises a latency that the cards cannot give, and says why', () => {
  test.for<[string, Cards, lowestMs: number, highestMs: number, RegExp]>([
    ['em28xx', drifting('em28xx', 80), 64, 85, /capture.*bursts/],
    ['ivtv', drifting('ivtv', -80), 24, 45, /capture.*bursts/],
    ['dmix', { ...drifting('cx88', 100), out: PROFILES.dmix }, 21, 65, /playback.*ahead/],
    [
      'a pointer step of 100 ms',
      { out: { ...PROFILES.usb, stepMs: 100 } },
      100,
      140,
      /playback.*ahead/,
    ],
  ])('%s', async ([, cards, lowestMs, highestMs, reason], context) => {
    const run = play(context, cards, ['--latency', '10']);
    const figures = await run.steadySound(3, 2);
    run.expect(figures.latencyMs, figures).toBeGreaterThan(lowestMs);
    run.expect(figures.latencyMs, figures).toBeLessThan(highestMs);
    run.expect(run.notices).toEqual([context.expect.stringMatching(reason)]);
    await run.finish();
  });
});

describe.concurrent('with an option for an awkward card', () => {
  const RIGHT_HZ = 440;

  async function playedSecond(run: Scenario) {
    await run.bridge.waitForOutput(/playing/);
    const from = run.lab.now() + 2;
    await run.lab.until(from + 1.3);
    const [sound] = run.lab.played('out', { from, to: from + 1 });
    await run.finish();
    return { sound, tones: findTwoTones(sound, STICK.toneHz, RIGHT_HZ) };
  }

  test("an MS2109's 96 kHz mono is 48 kHz stereo, with both sides in step", async (context) => {
    const run = play(context, drifting('ms2109', 100), [...AT_LATENCY, '--macrosilicon']);
    const figures = await run.steadySound(2, 2);
    run.expect(figures.latencyMs, figures).toBeCloseTo(LATENCY_MS, 0);
    run.expect(figures.thdNDb, figures).toBeLessThan(-91);
    await run.finish();
  });

  test("an MS2100's offset is removed", async (context) => {
    const cap = { ...PROFILES.ms2100, rightToneHz: RIGHT_HZ };
    const run = play(context, { cap }, [...AT_LATENCY, '--macrosilicon', '--remove-dc']);
    const { sound, tones } = await playedSecond(run);
    run.expect(tones.soundSeconds).toBeGreaterThan(0.7);
    run.expect(tones.leftLevel).toBeCloseTo(0.25, 2);
    run.expect(mean(sound.left)).toBeCloseTo(0, 2);
  });

  test('the channels are swapped', async (context) => {
    const cap = { ...STICK, rightToneHz: RIGHT_HZ };
    const run = play(context, { cap }, [...AT_LATENCY, '--swap-channels']);
    const { tones } = await playedSecond(run);
    run.expect(tones.swappedSeconds).toBeGreaterThan(0.7);
    run.expect(tones.soundSeconds).toBe(0);
  });

  test("the capture's rate, channels and format are forced", async (context) => {
    const forced = ['--capture-rate=44100', '--capture-channels=1', '--capture-format=S16_LE'];
    const cap = { ...PROFILES.hda, channels: [1, 2] };
    const run = play(context, { cap }, [...AT_LATENCY, ...forced]);
    const figures = await run.steadySound(1, 1);
    // The noise of 16 bits, and no sawtooth from the second channel.
    run.expect(figures.thdNDb, figures).toBeCloseTo(-92, -1);
    run.expect(figures.latencyMs, figures).toBeNaN();
    run.expect(run.bridge.stderr).toMatch(/44\.?1.*->/);
    await run.finish();
  });
});
