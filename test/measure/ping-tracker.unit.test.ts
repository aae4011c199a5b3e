import { describe, expect, test } from 'vitest';
import { PingSignal } from '../../src/measure/ping-signal.js';
import { PingTracker } from '../../src/measure/ping-tracker.js';
import { findStretches, framesRatio } from '../../src/measure/stretches.js';
import { seededRandom } from '../support/seeded-random.js';
import { gaussian, soundAt } from './simulated-cable.js';

/** Sends the pings through a cable into the last channel, and tracks it in blocks. */
function track({
  playbackRate = 48000,
  captureRate = 48000,
  ppm = 0,
  delayMs = 12.3456,
  gain = 1,
  noise = 0,
  echo = 0,
  channels = 1,
  seconds = 3,
  other = (_seconds) => 0,
  slipFrames = (_frame) => 0,
}) {
  const random = seededRandom(1);
  const pings = new PingSignal(playbackRate, captureRate);
  const played = pings.render();
  const trueRate = captureRate * (1 + ppm * 1e-6);
  const ratio = trueRate / playbackRate;
  const delayFrames = (delayMs / 1000) * trueRate;
  const tracker = new PingTracker(pings, { rate: captureRate, channels });
  const block = captureRate / 5;
  for (let ping = 0; ping < seconds * 5; ping++) {
    tracker.expect(ping, Math.floor(pings.framesOf(ping).start * ratio));
    const samples = new Float32Array(block * channels).map((_, index) => {
      const frame = ping * block + Math.floor(index / channels);
      const source = (frame + slipFrames(frame) - delayFrames) / ratio;
      const cable = index % channels === channels - 1 ? gain : 0;
      const heard =
        cable && soundAt(played, source) + (echo && echo * soundAt(played, source - 333));
      return cable * heard + noise * gaussian(random) + other(frame / trueRate);
    });
    tracker.addSound(samples);
    // ALSA's pointers give the ratio only roughly.
    tracker.search(ratio * 1.0002, false);
  }
  tracker.search(ratio * 1.0002, true);
  const stretches = findStretches(tracker.arrivals, () => true);
  const errors = stretches
    .flat()
    .map((at) => at.captureFrame - at.playbackFrame * ratio - delayFrames);
  const driftPpm = (framesRatio(stretches) / (captureRate / playbackRate) - 1) * 1e6;
  return { arrivals: tracker.arrivals, stretches, errors, driftPpm };
}

describe('the pings is found to a fraction of a sample', { timeout: 60_000 }, () => {
  test.each([
    ['on a clean cable', {}, 0.001],
    ['with inverted polarity', { gain: -0.5 }, 0.001],
    ['on the last of four channels', { channels: 4, noise: 0.001 }, 0.02],
    ['at 44.1 into 48 kHz', { playbackRate: 44100, ppm: 80 }, 0.01],
    ['at 96 into 32 kHz', { playbackRate: 96000, captureRate: 32000, ppm: -80 }, 0.01],
    ['at 48 into 8 kHz', { captureRate: 8000, ppm: 200 }, 0.01],
    ['with clocks 1000 ppm apart', { ppm: -1000 }, 0.01],
    ['when 48 kHz is really 44.1', { ppm: -81250 }, 0.01],
    ['under noise that is 12 dB louder', { noise: 0.14, ppm: 37, seconds: 8 }, 0.6],
    ['60 dB down', { gain: 0.001, noise: 1e-5 }, 0.05],
    ['beside an echo', { echo: 0.6 }, 0.1],
    ['two seconds late', { delayMs: 2000.01, seconds: 5 }, 0.001],
    [
      'under hum, an offset and a loud tone',
      { other: (t) => 0.3 + 0.2 * Math.sin(314 * t) + 0.4 * Math.sin(6264 * t) },
      0.1,
    ],
  ])('%s', (_, cable, toleranceFrames) => {
    const { arrivals, errors, driftPpm } = track(cable);
    expect(errors.length).toBeGreaterThanOrEqual(12);
    expect(Math.max(...errors.map(Math.abs))).toBeLessThan(toleranceFrames);
    expect(Math.abs(driftPpm - (cable.ppm ?? 0))).toBeLessThan(1);
    expect(arrivals.at(-1)).toMatchObject({
      inverted: cable.gain < 0,
      channel: (cable.channels ?? 1) - 1,
    });
  });

  test.each([1, -480, -24000])('a slip of %i frames does not pass for drift', (frames) => {
    const slipFrames = (frame) => (frame > 96000 ? frames : 0);
    const { stretches, driftPpm } = track({ ppm: 50, seconds: 5, slipFrames });
    expect(stretches).toHaveLength(2);
    expect(driftPpm).toBeCloseTo(50, 0);
  });
});

describe('nothing is found', { timeout: 60_000 }, () => {
  test.each([
    ['in silence', { gain: 0 }],
    ['in noise', { gain: 0, noise: 0.1 }],
    ['in a tone', { gain: 0, other: (t) => 0.5 * Math.sin(6264 * t) }],
    ['in clicks', { gain: 0, other: (t) => (t % 0.2 < 1 / 48000 ? 0.9 : 0) }],
    ['in a sawtooth', { gain: 0, other: (t) => (t % 0.4) - 0.2 }],
    ['in other pings, when the delay is out of range', { delayMs: 3000, seconds: 8 }],
  ])('%s', (_, cable) => {
    expect(track(cable).stretches).toEqual([]);
  });
});
