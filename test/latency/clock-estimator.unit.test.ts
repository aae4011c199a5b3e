import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { ClockEstimator, type ClockKind } from '../../src/latency/clock/clock-estimator.js';

const RATE = 48000;
const WINDOW_SECONDS = 0.25;

/** How late each reading is, as on a machine that is overloaded. */
const latenesses = (mostMs) =>
  fc.array(fc.integer({ min: 0, max: mostMs * 10 }), { minLength: 80, maxLength: 80 });

/** The first readings may show a rush, in which the stream catches up with a backlog. */
function* feed(clock, tenthsOfMs, rushShare = 0) {
  for (const [index, lateness] of tenthsOfMs.entries()) {
    const seconds = (index + 1) * WINDOW_SECONDS;
    const frames = RATE * (seconds + rushShare * Math.min(seconds, 1.5));
    const late = rushShare > 0 && seconds <= 1.5 ? 0 : lateness / 1e4;
    clock.add({ epoch: 1, seconds: seconds + late, frames, burstSeconds: 0.02, delaySeconds: 0 });
    yield seconds;
  }
}

test('a sound server that rushes and stutters keeps its rate, and is never held back', () => {
  const rush = fc.constantFrom(0, 0.03, 0.16, 1);
  const side = fc.constantFrom('server source', 'server sink');
  const property = fc.property(latenesses(40), rush, side, (tenthsOfMs, rushShare, kind) => {
    const clock = new ClockEstimator(RATE, kind);
    const isWrong = () =>
      clock.nominalRate !== RATE ||
      clock.isFindingRate ||
      !(Math.abs(clock.rate / RATE - 1) < 0.01);
    expect(Array.from(feed(clock, tenthsOfMs, rushShare), isWrong)).not.toContain(true);
  });
  fc.assert(property, { seed: 7, numRuns: 120 });
});

test.for([
  [44_100, 0.75],
  [32_000, 0.75],
  [45_000, 5],
  [96_000, 5],
])("a server's source that changes to %i Hz is followed within %d s", ([rate, withinSeconds]) => {
  const clock = new ClockEstimator(RATE, 'server source');
  let [seconds, frames] = [0, 0];
  const run = (trueRate, forSeconds) => {
    for (const end = seconds + forSeconds; seconds < end; seconds += WINDOW_SECONDS / 2) {
      clock.add({ epoch: 1, seconds, frames, burstSeconds: 0.01, delaySeconds: 0 });
      frames += (trueRate * WINDOW_SECONDS) / 2;
    }
    return clock.nominalRate;
  };
  expect([run(RATE, 5), run(rate, withinSeconds), run(RATE, 0.75)]).toEqual([RATE, rate, RATE]);
});

test('rough readings of a card never hold the sound back for long, and end at its rate', () => {
  const property = fc.property(fc.constantFrom(2, 10, 40).chain(latenesses), (tenthsOfMs) => {
    const clock = new ClockEstimator(RATE);
    let heldSeconds = 0;
    for (const _ of feed(clock, tenthsOfMs)) {
      heldSeconds = clock.isFindingRate ? heldSeconds + WINDOW_SECONDS : 0;
      expect(heldSeconds).toBeLessThan(2);
    }
    expect(clock.nominalRate).toBe(RATE);
  });
  fc.assert(property, { seed: 7, numRuns: 60 });
});

test('after a spell of long stalls that lose frames, a card is locked again within 5 s', () => {
  const stalls = fc.array(fc.integer({ min: 0, max: 1500 }), { minLength: 5, maxLength: 40 });
  const property = fc.property(stalls, (stallsMs) => {
    const clock = new ClockEstimator(RATE);
    let [seconds, frames] = [0, 0];
    for (const stallMs of [...Array(12).fill(0), ...stallsMs, ...Array(20).fill(0)]) {
      seconds += WINDOW_SECONDS + stallMs / 1000;
      frames += WINDOW_SECONDS * RATE;
      clock.add({ epoch: 1, seconds, frames, burstSeconds: 0.02, delaySeconds: 0 });
    }
    expect([clock.nominalRate, clock.isFindingRate, clock.isInDoubt]).toEqual([RATE, false, false]);
    expect(Math.abs(clock.secondsAt(frames) - seconds)).toBeLessThan(0.001);
    expect(Math.abs(clock.rate / RATE - 1)).toBeLessThan(0.001);
  });
  fc.assert(property, { seed: 7, numRuns: 200 });
});

/** A device that is read exactly, four times a second. */
class Device {
  epoch = 1;
  seconds = 0;
  frames = 0;
  readonly clock: ClockEstimator;

  constructor(kind: ClockKind = 'card', claimedRate = RATE) {
    this.clock = new ClockEstimator(claimedRate, kind);
  }

  read(readings: number, rate = RATE, lateSeconds = (_: number) => 0): ClockEstimator {
    for (let count = 0; count < readings; count++) {
      this.seconds += WINDOW_SECONDS;
      this.frames += rate * WINDOW_SECONDS;
      const { epoch, frames } = this;
      const seconds = this.seconds + lateSeconds(count);
      this.clock.add({ epoch, seconds, frames, burstSeconds: 0.01, delaySeconds: 0 });
    }
    return this.clock;
  }
}

describe('the nominal rate', () => {
  const standardRates = [
    8000, 11_025, 12_000, 16_000, 22_050, 24_000, 32_000, 44_100, 48_000, 64_000, 88_200, 96_000,
    176_400, 192_000,
  ];

  test('is the standard one for a crystal that is 0.8% off it', () => {
    const named = standardRates.map((rate) => new Device('card', 40_000).read(8, rate * 1.008));
    expect(named.map(({ nominalRate }) => nominalRate)).toEqual(standardRates);
  });

  test.for([
    [48_600, 48_000],
    [48_750, 48_750],
    [50_003, 50_000],
    [50_303, 50_300],
    [3000, 4000],
    [1_000_000, 768_000],
  ])('of a card that claims 48000 Hz and runs at %i is %i', ([rate, nominalRate]) => {
    expect(new Device().read(8, rate).nominalRate).toBe(nominalRate);
  });

  test.for([
    [44_800, 44_100, 44_800],
    [48_750, 48_100, 48_000],
  ])('is %i Hz, and after a slow drift to %i Hz it is %i', ([from, to, nominalRate]) => {
    const device = new Device();
    const before = device.read(12, from).nominalRate;
    const end = Math.max(to, from / 1.013);
    for (let rate = from; rate > end; rate -= 0.5) device.read(1, rate);
    expect([before, device.clock.nominalRate]).toEqual([from, nominalRate]);
  });
});

describe('a clock', () => {
  test('is in doubt until three readings agree, young for 0.5 s, and learnt after 2 s', () => {
    const device = new Device();
    const flags = ['isInDoubt', 'isYoung', 'isLearnt'] as const;
    const states = [0, 2, 1, 1, 4, 1].map((readings) => {
      const clock = device.read(readings);
      return flags.filter((flag) => clock[flag]).join();
    });
    expect(states).toEqual([
      'isInDoubt,isYoung',
      'isInDoubt,isYoung',
      'isInDoubt',
      '',
      '',
      'isLearnt',
    ]);
  });

  test.for([3, -3])('is right at the first reading of an epoch that starts %i s off', (seconds) => {
    const device = new Device();
    device.read(40);
    device.epoch++;
    device.frames -= seconds * RATE;
    const clock = device.read(1);
    expect(clock).toMatchObject({ isInDoubt: false, isYoung: true, isLearnt: true });
    expect(clock.secondsAt(device.frames)).toBeCloseTo(device.seconds, 6);
  });

  test.for([0.01, -0.01])(
    'is in doubt after one reading that is %d s late, and unmoved',
    (late) => {
      const device = new Device();
      device.read(40);
      expect(device.read(1, RATE, () => late).isInDoubt).toBe(true);
      expect(device.read(3).isInDoubt).toBe(false);
      expect(device.clock.secondsAt(device.frames)).toBeCloseTo(device.seconds, 5);
    },
  );

  test('that has been read exactly for long takes a step of 50 µs for noise', () => {
    const device = new Device('server sink');
    device.read(2000);
    expect(device.read(1, RATE, () => 50e-6).isInDoubt).toBe(false);
  });

  test("of a server's sink follows a card that is 0.5% off within a second", () => {
    const device = new Device('server sink');
    device.read(40);
    expect(device.read(4, RATE * 1.005).rate / RATE).toBeCloseTo(1.005, 4);
  });

  test('is finding its rate from when it leaves the old one until the new one is proven', () => {
    const device = new Device();
    device.read(20);
    const finding = Array.from({ length: 5 }, () => device.read(1, 32_000).isFindingRate);
    expect(finding).toEqual([false, false, true, false, false]);
  });

  test.for([0, 100, 5_000_000])('takes no rate of %i Hz, which no device has', (rate) => {
    const device = new Device();
    device.read(20);
    expect(device.read(8, rate).nominalRate).toBe(RATE);
  });

  test("of a server's sink never takes another sample rate", () => {
    expect(new Device('server sink').read(80, 47_000)).toMatchObject({ nominalRate: RATE });
  });

  test("of a server's source that runs at 44.1 kHz is still followed when it gets noisy", () => {
    const device = new Device('server source');
    device.read(20, 44_100);
    const noise = (count: number) => 0.008 * ((count * 0.618) % 1);
    device.read(40, 44_100, noise);
    expect(device.read(400, 44_110, noise).rate).toBeCloseTo(44_110, -1);
  });

  test.for([
    [1, 44_100],
    [15, RATE],
  ])("of a server's source at 44.1 kHz, read with %i ms of jitter, gives %i Hz", ([ms, rate]) => {
    const device = new Device('server source');
    const jitter = (count: number) => (ms / 1000) * ((count * 0.618) % 1);
    device.read(80, RATE, jitter);
    expect(device.read(12, 44_100, jitter).nominalRate).toBe(rate);
  });

  test("of a server's source takes no higher rate from a backlog of 3 s", () => {
    const device = new Device('server source');
    device.read(20);
    expect(device.read(12, 96_000).nominalRate).toBe(RATE);
  });

  test("of a server's source takes no lower rate from 3 s of losing frames", () => {
    const device = new Device('server source');
    device.read(20);
    expect(device.read(12, 43_500).nominalRate).toBe(RATE);
  });
});
