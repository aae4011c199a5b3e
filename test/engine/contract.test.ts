// What the engine relies on. Both addons must keep to it, or the simulated tests would prove nothing.
import { constants } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { pumpAddon as realAddon } from '../../src/native/pump.js';
import { BOARD, STICK, useLab } from '../support/lab.js';
import { type Condition, pumpAddon as fakeAddon, world } from './fake-addon.js';

const { EACCES, EAGAIN, EBUSY, EIO, ENODEV, ENOENT } = constants.errno;
const TARGET_SECONDS = 0.1;
const FAULT_KINDS = {
  unplugged: 'unplug',
  stalled: 'stall',
  hung: 'hungOpen',
  busy: 'busy',
  denied: 'denied',
  notReady: 'notReady',
  readError: 'readError',
};

/** Each gives its addon the PCMs `cap` and `out`. `cap` gets the condition from that time on. */
const RIGS = {
  real(condition?: Condition, atSeconds = 0) {
    const faults = condition ? [{ kind: FAULT_KINDS[condition], atSeconds, forSeconds: 8 }] : [];
    const lab = useLab({ cap: { ...STICK, faults }, out: BOARD });
    vi.stubEnv('ALSA_CONFIG_PATH', lab.env.ALSA_CONFIG_PATH);
    return realAddon();
  },
  fake(condition: Condition = 'fine', atSeconds = 0) {
    world.reset();
    if (atSeconds === 0) world.set('cap', condition);
    else setTimeout(() => world.set('cap', condition), atSeconds * 1000);
    return fakeAddon();
  },
};

const until = (check) => vi.waitUntil(check, { timeout: 10_000, interval: 10 });

function closedAtTheEnd(handle) {
  onTestFinished(() => handle.close());
  return handle;
}

function beginOpen(addon, name) {
  const side = name === 'out' ? 'playback' : 'capture';
  return closedAtTheEnd(
    new addon.PcmWorker({ name, side, periodSeconds: 0.01, bufferSeconds: 0.4 }),
  );
}

async function open(addon, name) {
  const worker = beginOpen(addon, name);
  await until(() => worker.phase() !== 'opening');
  return worker;
}

async function connect(addon) {
  const workers = { cap: await open(addon, 'cap'), out: await open(addon, 'out') };
  const pump = closedAtTheEnd(new addon.Pump());
  const capture = closedAtTheEnd(new addon.CaptureStream(workers.cap, false));
  const branch = closedAtTheEnd(new addon.Branch(workers.out));
  const tap = closedAtTheEnd(new addon.Tap(48000, 2));
  const publish = (changes = {}) =>
    branch.publish({
      ...{ targetSeconds: TARGET_SECONDS, playbackRate: 48000, trim: 0, trimSeconds: 1 },
      ...{ shiftSeconds: 0, volume: 1, ...changes },
    });
  const branches = [{ branch, swapChannels: false, removeDc: false }];
  pump.connect({ capture, rate: 48000, branches, taps: [tap] });
  return { workers, pump, capture, branch, tap, publish };
}

/** The fields and their types, at any depth. */
function shapeOf(value) {
  if (Array.isArray(value)) return value.slice(0, 1).map(shapeOf);
  if (typeof value !== 'object') return typeof value;
  return Object.fromEntries(Object.entries(value).map(([key, field]) => [key, shapeOf(field)]));
}

async function reportOf(stream) {
  return until(() => {
    const result = stream.poll();
    return result.reports.length > 0 && result;
  });
}

describe.for(Object.entries(RIGS))('the %s addon', ([, rig]) => {
  test('opens in the background, and closes in the background', async () => {
    const worker = await open(rig(), 'cap');
    expect(worker.phase()).toBe('open');
    expect(worker.format()).toMatchObject({ rate: 48000, channels: 2, periodFrames: 480 });
    worker.close();
    worker.close();
    await until(() => worker.phase() === 'closed');
  });

  test.for([
    ['unplugged', ENOENT],
    ['busy', EBUSY],
    ['denied', EACCES],
    ['notReady', EAGAIN],
  ] as const)('fails the open of a device that is %s', async ([condition, errno]) => {
    const addon = rig(condition);
    const worker = await open(addon, 'cap');
    expect(worker.phase()).toBe('failed');
    expect(worker.failure()).toEqual({
      stage: 'open',
      errno,
      reason: expect.any(String),
      offers: '',
    });
    expect(() => new addon.CaptureStream(worker, false)).toThrow();
  });

  test('lets one open end while another hangs', async () => {
    const addon = rig('hung');
    const hung = beginOpen(addon, 'cap');
    await sleep(100);
    expect((await open(addon, 'out')).phase()).toBe('open');
    expect(hung.phase()).toBe('opening');
  });

  test('keeps a device busy until the pump has let go of it', async () => {
    const addon = rig();
    const { workers, pump, capture } = await connect(addon);
    capture.close();
    workers.cap.close();
    expect((await open(addon, 'cap')).failure().errno).toBe(EBUSY);
    pump.connect({ capture: undefined, rate: 48000, branches: [], taps: [] });
    await until(() => pump.collect() ?? workers.cap.phase() === 'closed');
    expect((await open(addon, 'cap')).phase()).toBe('open');
  });

  test('holds the sound back until there is a target, and then plays at it', async () => {
    const { capture, branch, publish } = await connect(rig());
    const captured = (await reportOf(capture)).reports.at(-1);
    const played = (await reportOf(branch)).reports.at(-1);
    expect(branch.poll().isPlaying).toBe(false);
    publish();
    await until(() => branch.poll().isPlaying);
    const { head, written, captureEpoch, playbackEpoch } = branch.poll();
    expect([captureEpoch, playbackEpoch]).toEqual([captured.epoch, played.epoch]);
    const secondsAt = (report, frames) => report.seconds + (frames - report.frames) / 48000;
    expect(secondsAt(played, written) - secondsAt(captured, head)).toBeCloseTo(TARGET_SECONDS, 1);
  });

  test('confirms a jump, and is quiet after a fade', async () => {
    const { branch, publish } = await connect(rig());
    publish();
    await until(() => branch.poll().isPlaying);
    expect(branch.poll().isQuiet).toBe(false);
    publish({ shiftSeconds: 0.02, volume: 0 });
    await until(() => branch.poll().isQuiet);
    await until(() => branch.poll().shiftSeconds === 0.02);
  });

  test.for([
    ['unplugged', ENODEV],
    ['readError', EIO],
  ] as const)('fails a running capture that becomes %s', async ([condition, errno]) => {
    const { workers } = await connect(rig(condition, 1));
    await until(() => workers.cap.phase() === 'failed');
    expect(workers.cap.failure()).toMatchObject({ stage: 'run', errno });
  });

  test('counts the time that a capture stands still, and leaves it open', async () => {
    const { workers, capture } = await connect(rig('stalled', 1));
    await until(() => capture.poll().secondsWithoutData > 0.3);
    expect(workers.cap.phase()).toBe('open');
  });

  test('gives a tap whole frames, and refuses one without channels', async () => {
    const addon = rig();
    const { tap } = await connect(addon);
    expect((await until(() => tap.read().length)) % 2).toBe(0);
    expect(() => new addon.Tap(48000, 0)).toThrow();
  });

  test('refuses a stream that was left out, but takes a tap from another pump', async () => {
    const addon = rig();
    const { pump, capture, tap } = await connect(addon);
    const wiring = { capture: undefined, rate: 48000, branches: [], taps: [] };
    pump.connect(wiring);
    expect(() => pump.connect({ ...wiring, capture })).toThrow();
    pump.close();
    expect(() =>
      closedAtTheEnd(new addon.Pump()).connect({ ...wiring, taps: [tap] }),
    ).not.toThrow();
  });

  test('refuses a setpoint that is no number, and every closed handle', async () => {
    const { pump, capture, branch, tap, publish } = await connect(rig());
    expect(() => publish({ trim: Number.NaN })).toThrow();
    for (const handle of [pump, capture, branch, tap]) handle.close();
    const calls = [
      () => pump.collect(),
      () => capture.poll(),
      () => branch.poll(),
      () => tap.read(),
    ];
    for (const call of calls) expect(call).toThrow(/closed/);
  });
});

test('both addons have the same methods, and give the same fields', async () => {
  const [real, fake] = [await describeAddon(RIGS.real()), await describeAddon(RIGS.fake())];
  expect(fake.results).toEqual(real.results);
  for (const [name, handle] of Object.entries(real.handles)) {
    const methods = Object.getOwnPropertyNames(Object.getPrototypeOf(handle));
    expect(methods.filter((method) => !(method in fake.handles[name]))).toEqual([]);
  }
});

async function describeAddon(addon) {
  const { workers, pump, capture, branch, tap } = await connect(addon);
  const results = [workers.cap.format(), await reportOf(capture), await reportOf(branch)];
  return {
    handles: { worker: workers.cap, pump, capture, branch, tap },
    results: results.map(shapeOf),
  };
}
