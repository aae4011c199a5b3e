import { describe, expect, test } from 'vitest';
import {
  CaptureSizer,
  type PcmSizes,
  PlaybackSizer,
} from '../../../src/latency/floor/pcm-sizes.js';

const RATE = 48000;

interface Device {
  isServer?: boolean;
  /** Its burst and delay in milliseconds, for a period and a buffer. */
  behave(periodMs: number, bufferMs: number): [burstMs: number, delayMs: number];
}

const BOARD: Device = { behave: () => [0.2, 0] };
const USB: Device = { behave: (_, bufferMs) => [1, Math.min(16, bufferMs)] };
const FIXED_DELAY: Device = { behave: () => [1, 12] };
const BY_PERIODS: Device = { behave: (periodMs) => [periodMs, 0] };
const pipeWire = (headroomMs: number): Device => ({
  isServer: true,
  behave: (periodMs) => [periodMs, periodMs + headroomMs],
});

function open({ isServer = false, behave }: Device, sizes: PcmSizes) {
  const periodFrames = Math.round(
    RATE * (isServer ? sizes.serverPeriodSeconds : sizes.periodSeconds),
  );
  const bufferFrames = Math.floor((RATE * sizes.bufferSeconds) / periodFrames) * periodFrames;
  const [burstMs, delayMs] = behave((1000 * periodFrames) / RATE, (1000 * bufferFrames) / RATE);
  const fixed = { pcm: 'x', format: 'S16_LE', rate: RATE, channels: 2, isServer } as const;
  return {
    format: { ...fixed, periodFrames, bufferFrames, shortestPeriodFrames: 32 },
    transfers: { burstSeconds: burstMs / 1000, delaySeconds: delayMs / 1000 },
  };
}

/** Asks for each latency in turn, and gives "period/buffer" in frames for every open. */
function opens(
  device: Device,
  latenciesMs: number[],
  restOfFloorMs = 6,
  hasCaptureCycles = false,
): string[] {
  const sizer = new PlaybackSizer();
  const opened = [open(device, sizer.choose({ latencyMs: latenciesMs[0], hasCaptureCycles }, 'x'))];
  for (const latencyMs of latenciesMs.flatMap((ms) => Array(5).fill(ms))) {
    const pcm = opened[opened.length - 1];
    const floorMs =
      1000 * (pcm.transfers.burstSeconds + pcm.transfers.delaySeconds) + restOfFloorMs;
    if (sizer.review({ latencyMs, hasCaptureCycles }, floorMs, pcm) === 'keep') continue;
    opened.push(open(device, sizer.choose({ latencyMs, hasCaptureCycles }, 'x')));
  }
  return opened.map(({ format }) => `${format.periodFrames}/${format.bufferFrames}`);
}

describe('a playback', () => {
  test.for([
    ['a board is opened once', BOARD, [30, 8, 5000], ['256/19200']],
    ['a USB speaker keeps its large buffer at 30 ms', USB, [30], ['256/19200']],
    ['and gets a small one at 15', USB, [15], ['128/19200', '64/320']],
    ['which goes when the latency is raised', USB, [15, 100], ['128/19200', '64/320', '256/19200']],
    ['a delay that stays is tried once', FIXED_DELAY, [15], ['128/19200', '64/320', '128/19200']],
    ['a period in the way is shortened', BY_PERIODS, [30, 9], ['256/19200', '64/19200']],
    ['a server runs 512 frames at 30 ms', pipeWire(1.3), [30], ['512/18944']],
    ['and 1,024 at 100', pipeWire(1.3), [100], ['1024/18432']],
    ['and 512 once that is lowered', pipeWire(1.3), [100, 30], ['1024/18432', '512/18944']],
    ['and 256 if 512 do not fit', pipeWire(8), [30], ['512/18944', '256/19200']],
    ['and 128 if 256 do not', pipeWire(17), [30], ['512/18944', '128/19200']],
    ['but no fewer than that', pipeWire(20), [30], ['512/18944']],
    ['and is not reopened in vain for Bluetooth', pipeWire(150), [30], ['512/18944']],
  ] as const)('%s', ([, device, latenciesMs, expected]) => {
    expect(opens(device, [...latenciesMs])).toEqual(expected);
  });

  test('opens at once with 256 frames where the capture comes in cycles too', () => {
    expect(opens(pipeWire(1.3), [30], 13, true)).toEqual(['256/19200']);
  });

  test.for([
    [10, '64/384'],
    [13, '64/320'],
    [14.5, '64/256'],
  ] as const)('reaches 20 ms on a USB speaker behind a capture that takes %d', ([restMs, last]) => {
    expect(opens(USB, [20], restMs - 1)).toEqual(['128/19200', last]);
  });

  test('keeps its large buffer behind a capture that rules the latency out', () => {
    expect(opens(USB, [15], 80)).toEqual(['128/19200']);
  });
});

describe('a capture', () => {
  const needs = (latencyMs: number, intervalMs: number) => ({
    latencyMs,
    readIntervalSeconds: intervalMs / 1000,
  });

  test.for([
    ['that moves by periods', BY_PERIODS, true],
    ['with a small pointer step', BOARD, false],
    ['in a sound server', pipeWire(3), false],
  ] as const)('%s is reopened only if that helps', ([, device, expected]) => {
    const sizer = new CaptureSizer();
    const pcm = open(device, sizer.choose(needs(30, 15)));
    expect(sizer.review(needs(30, 15), pcm)).toBe('keep');
    expect(sizer.review(needs(30, 2), pcm)).toBe(expected ? 'reopen' : 'keep');
  });

  test("takes PipeWire's longer cycle where it suits, until that has proved too long", () => {
    const sizer = new CaptureSizer();
    const framesAt = (ms, suits = true) =>
      RATE * sizer.choose(needs(ms, 2), suits).serverPeriodSeconds;
    expect(framesAt(30, false)).toBe(256);
    const pcm = open(pipeWire(3), sizer.choose(needs(30, 2), true));
    expect(pcm.format.periodFrames).toBe(512);
    expect(sizer.review(needs(30, 2), pcm)).toBe('reopen');
    expect([framesAt(30), framesAt(60)]).toEqual([256, 1024]);
  });
});
