import { afterEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { listenToTrace } from '../../src/base/trace.js';
import { alsaHandler } from '../../src/bridge/bridge.js';
import { askRtkit } from '../../src/desktop/rtkit.js';
import { PlaybackSizer } from '../../src/latency/floor/pcm-sizes.js';
import { pumpAddon, world } from './fake-addon.js';
import { aliases } from './fake-locators.js';
import { pass, useSimulatedTime } from './simulated-time.js';

vi.mock('../../src/native/pump.js', () => import('./fake-addon.js'));
vi.mock('../../src/pcm/locate.js', () => import('./fake-locators.js'));
vi.mock('../../src/devices/names/can-appear.js', () => ({ assertCanAppear: () => {} }));
vi.mock('../../src/desktop/rtkit.js', () => ({ askRtkit: vi.fn() }));
vi.mock('node:timers/promises', () => ({
  setTimeout: (ms) => new Promise((resolve) => setTimeout(resolve, ms)),
}));
useSimulatedTime();

let abort = new AbortController();

afterEach(async () => {
  abort.abort();
  abort = new AbortController();
  await pass(2);
  expect(world.pumps.size).toBe(0);
  world.reset();
  aliases.clear();
  askRtkit.mockReset();
});

/** Fills in `bridge` or `error`, and `seconds`, when the start ends. */
function start(out = 'out', cap = 'cap', options = {}) {
  const run = { bridge: undefined, error: undefined, seconds: undefined, notices: [] };
  const begunAt = performance.now();
  const onNotice = (notice) => run.notices.push(notice);
  alsaHandler(out, cap, { signal: abort.signal, onNotice, ...options })
    .then(
      (bridge) => Object.assign(run, { bridge }),
      (error) => Object.assign(run, { error }),
    )
    .then(() => Object.assign(run, { seconds: (performance.now() - begunAt) / 1000 }));
  return run;
}

const codes = ({ notices }) => notices.map(({ code }) => code);
const opensOf = (name) => world.opens.filter((each) => each === name).length;

describe('an open', () => {
  test('that hangs does not hold up the next names', async () => {
    for (const name of ['default', 'pulse', 'pipewire']) world.set(name, 'hung');
    const run = start('default|pulse|pipewire|hw');
    await pass(10);
    expect(run.bridge.stats().playback.pcm).toBe('hw');
    expect(run.notices).toEqual([]);
  });

  test('that gives a stream which never plays is passed over too', async () => {
    world.set('default', 'stalled');
    world.set('pulse', 'hung');
    world.set('pipewire', 'stalled');
    const run = start('default|pulse|pipewire|hw');
    await pass(14);
    expect(run.bridge.stats().playback.pcm).toBe('hw');
  });

  test('through a slow server is given 8 s to play', async () => {
    world.set('server', 'stalled');
    start('server|hw');
    await pass(7);
    expect(world.opens).not.toContain('hw');
  });

  test('through a server is given up as soon as that is found frozen', async () => {
    world.set('server', 'stalled');
    aliases.set('auto', 'server|hw');
    const run = start('auto');
    await pass(3);
    aliases.set('auto', 'hw');
    await pass(0.5);
    expect(run.bridge.stats().playback.pcm).toBe('hw');
  });

  test('of a playback that moves and then stalls does not end the start', async () => {
    world.set('cap', 'busy');
    const run = start('out', 'cap', { wait: 'busy' });
    await pass(1);
    world.set('out', 'stalled');
    await pass(1);
    for (const name of ['cap', 'out']) world.set(name, 'fine');
    await pass(1);
    expect(run.bridge.state).toBe('running');
  });

  test('that hangs is named, and is not begun again and again', async () => {
    world.set('out', 'hung');
    const run = start('out', 'cap', { wait: true });
    await pass(60);
    expect(run.notices.map(({ message }) => message)).toEqual([
      'The playback out does not respond. Waiting for it.',
    ]);
    expect(opensOf('out')).toBe(1);
  });

  test('that is only slow still counts', async () => {
    world.set('out', 'slow');
    const run = start('out', 'cap', { wait: true });
    await pass(8);
    expect(run.bridge.state).toBe('running');
  });

  test('that hangs does not hold up an abort', async () => {
    world.set('cap', 'hung');
    const run = start();
    await pass(3);
    abort.abort();
    await pass(0.2);
    expect(run.error.code).toBe('ABORTED');
  });

  test('is tried again after EAGAIN, for five seconds', async () => {
    world.set('cap', 'notReady');
    const patient = start();
    await pass(3);
    world.set('cap', 'fine');
    await pass(0.5);
    expect(patient.bridge.state).toBe('running');

    world.set('never', 'notReady');
    const hopeless = start('other', 'never');
    await pass(6);
    expect(hopeless.error.code).toBe('DEVICE_BUSY');
  });
});

describe('the engine', () => {
  test('is not ticked by stats(), but does without rests while it is read', async () => {
    const run = start();
    await pass(20);
    const before = world.polls;
    for (let count = 0; count < 10; count++) run.bridge.stats();
    expect(world.polls).toBe(before);
    await pass(0.21);
    expect(world.polls).toBeGreaterThan(before);
  });

  test('raises an event of a shared capture once, for all its bridges', async () => {
    const [left, right] = [start('left'), start('right')];
    await pass(1);
    world.set('cap', 'unplugged');
    await pass(1);
    world.set('cap', 'fine');
    await pass(1);
    expect(codes(left)).toEqual(['DEVICE_LOST', 'DEVICE_BACK']);
    expect(left.notices.every((notice, index) => notice === right.notices[index])).toBe(true);
  });

  test('tells a bridge that joins during an outage what it waits for', async () => {
    start('left');
    await pass(1);
    world.set('cap', 'unplugged');
    await pass(1);
    const late = start('right', 'cap', { wait: true });
    await pass(1);
    world.set('cap', 'fine');
    await pass(1);
    expect(codes(late)).toEqual(['WAITING', 'DEVICE_BACK']);
  });

  test('joins another when their captures turn out to be one device', async () => {
    for (const name of ['cap', 'link']) world.set(name, 'unplugged');
    const runs = [start('left', 'cap', { wait: true }), start('right', 'link', { wait: true })];
    await pass(1);
    aliases.set('link', 'cap');
    world.set('cap', 'fine');
    await pass(2);
    expect(runs.map(({ bridge }) => bridge.state)).toEqual(['running', 'running']);
    expect(world.pumps.size).toBe(1);
  });

  test('reopens a capture that is stuck, and says so once', async () => {
    const run = start();
    await pass(1);
    world.set('cap', 'stalled');
    await pass(2);
    expect(run.bridge.state).toBe('recovering');
    world.set('cap', 'fine');
    await pass(0.5);
    expect(run.bridge.state).toBe('running');
    expect(codes(run)).toEqual(['NO_DATA', 'SIGNAL_BACK']);
  });

  test.for(['stalled', 'readError'] as const)(
    'gives a tap the real format of a capture that has been %s from the start',
    async (condition) => {
      world.set('cap', condition);
      const run = start();
      await pass(10);
      expect(run.bridge.tap()).toMatchObject({ rate: 48000, channels: 2 });
      expect(codes(run)).toEqual(['NO_DATA']);
    },
  );

  test('tells of each spell of a bitstream, and does not take it for zeros', async () => {
    const run = start();
    for (const isBitstream of [true, false, true]) {
      world.isBitstream = isBitstream;
      await pass(4);
    }
    expect(codes(run)).toEqual(['BITSTREAM', 'BITSTREAM']);
  });

  test('refuses to pick a channel that the capture lacks', async () => {
    const run = start('out', 'cap', { pickChannels: [5, 6] });
    await pass(1);
    expect(run.error.message).toMatch(/2 channels, so there is no channel 5/);
  });

  test('lowers the latency at once when the server moves the sound off a slow sink', async () => {
    world.delaySeconds.set('pipewire:sink', 0.2);
    const run = start('pipewire:sink', 'cap', { latencyMs: 60 });
    await pass(3);
    expect(run.bridge.stats().targetLatencyMs).toBeGreaterThan(200);
    world.delaySeconds.clear();
    world.xrun('pipewire:sink');
    await pass(2);
    expect(run.bridge.stats().targetLatencyMs).toBe(60);
  });

  test("does not reopen a starved playback before its fade has left the device's queue", async () => {
    start();
    await pass(1);
    const { prototype } = pumpAddon().Branch;
    const { poll } = prototype;
    const starved = { isPlaying: false, captureXruns: 1, isQuiet: false };
    vi.spyOn(prototype, 'poll').mockImplementation(function () {
      return { ...poll.call(this), ...starved };
    });
    const review = vi.spyOn(PlaybackSizer.prototype, 'review').mockReturnValue('reopen');
    onTestFinished(() => void vi.restoreAllMocks());
    world.opens = [];
    await pass(0.3);
    expect([review.mock.calls.length > 0, world.opens]).toEqual([true, []]);
    starved.isQuiet = true;
    await pass(0.05);
    expect(world.opens).toContain('out');
  });

  test('lets a listener stop the bridge', async () => {
    const run = start('out', 'cap', { onNotice: () => void run.bridge.stop() });
    await pass(1);
    world.set('out', 'unplugged');
    await pass(1);
    expect([run.bridge.state, world.pumps.size]).toEqual(['stopped', 0]);
  });

  test('traces its states, the latency error and the ratio', async () => {
    const lines = [];
    const stopListening = listenToTrace((line) => lines.push(line));
    start();
    await pass(2);
    world.set('cap', 'unplugged');
    await pass(60);
    stopListening();
    const text = lines.join('\n');
    expect(text).toMatch(/capture: opening.*capture: open.*measuring.*playing.*running/s);
    expect(text).toMatch(/target 30.0 ms, error -?0.000 ms, ratio 1.0000000/);
    expect(text).toMatch(/capture fault: run failed with errno 19/);
    expect(lines.length, 'an outage does not flood it').toBeLessThan(40);
  });
});

describe('a switch', () => {
  const heldDevices = () =>
    [...world.workers]
      .filter(({ isHeld }) => isHeld)
      .map(({ request }) => request.name)
      .sort();

  /** Gives 'done' or the error's code, and undefined if it takes longer than that. */
  async function outcome(promise, seconds = 1) {
    let result: string | undefined;
    promise.then(
      () => (result = 'done'),
      ({ code }) => (result = code),
    );
    await pass(seconds);
    return result;
  }

  async function running(out = 'out', options = {}) {
    const run = start(out, 'cap', options);
    await pass(1);
    return run;
  }

  test('of one side works while the other side is away', async () => {
    const { bridge } = await running();
    world.set('cap', 'unplugged');
    await pass(1);
    expect(await outcome(bridge.setPlayback('second'))).toBe('done');
    expect([bridge.state, heldDevices()]).toEqual(['recovering', ['second']]);
    expect(await outcome(bridge.setCapture('other'))).toBe('done');
    expect([bridge.state, heldDevices()]).toEqual(['running', ['other', 'second']]);
  });

  test('leaves a shared capture to the other bridge, and repeats none of its notices', async () => {
    world.isBitstream = true;
    const [first, second] = [await running(), await running('second')];
    world.opens = [];
    await outcome(first.bridge.setPlayback('third'));
    await outcome(second.bridge.setCapture('other'));
    expect(heldDevices()).toEqual(['cap', 'other', 'second', 'third']);
    expect([opensOf('cap'), codes(first)]).toEqual([0, ['BITSTREAM']]);
  });

  test('that comes with others takes its turn, with the latency that was set meanwhile', async () => {
    const { bridge } = await running();
    const calls = [
      bridge.setPlayback('second'),
      bridge.setCapture('other'),
      bridge.setPlayback('third'),
    ];
    await pass(0.02);
    bridge.setLatency(123);
    expect(await outcome(Promise.all(calls), 2)).toBe('done');
    expect(heldDevices()).toEqual(['other', 'third']);
    expect(bridge.stats().latencyMs).toBeCloseTo(123, 1);
  });

  test("does not keep the old playback's floor", async () => {
    world.delaySeconds.set('out', 0.2);
    const run = await running('out', { latencyMs: 60 });
    await outcome(run.bridge.setPlayback('second'));
    expect(run.bridge.stats().targetLatencyMs).toBe(60);
    expect(codes(run)).toEqual(['LATENCY_RAISED', 'LATENCY_LOWERED']);
  });

  test('while paused checks the device, and holds none', async () => {
    const { bridge } = await running();
    await outcome(bridge.pause());
    world.set('gone', 'unplugged');
    world.set('tuner', 'busy');
    expect(await outcome(bridge.setPlayback('gone'))).toBe('DEVICE_NOT_FOUND');
    expect(await outcome(bridge.setCapture('tuner'))).toBe('done');
    expect(await outcome(bridge.setPlayback('second'))).toBe('done');
    expect([bridge.state, heldDevices()]).toEqual(['paused', []]);
    world.set('tuner', 'fine');
    await outcome(bridge.resume());
    expect(heldDevices()).toEqual(['second', 'tuner']);
  });

  test('that closed the capture goes back to it once there is memory', async () => {
    const { bridge } = await running();
    const switched = bridge.setCapture('cap', { swapChannels: true });
    vi.spyOn(world.pumps, 'delete').mockImplementationOnce((pump) => {
      world.isOutOfMemory = true;
      return Set.prototype.delete.call(world.pumps, pump);
    });
    expect([await outcome(switched), heldDevices()]).toEqual([undefined, []]);
    world.isOutOfMemory = false;
    expect([await outcome(switched), heldDevices()]).toEqual(['DEVICE_FAILED', ['cap', 'out']]);
  });

  test('to a device that hangs is ended by a stop', async () => {
    const { bridge } = await running();
    world.set('second', 'hung');
    const switched = bridge.setPlayback('second');
    expect([await outcome(switched), bridge.state]).toEqual([undefined, 'running']);
    void bridge.stop();
    expect(await outcome(switched, 0.1)).toBe('STOPPED');
  });
});

describe('a pump that hangs', () => {
  test('is left behind, and only the stream that it hangs in is blamed', async () => {
    const [healthy, hung] = [start('out'), start('second')];
    await pass(2);
    const [first] = world.pumps;
    world.set('second', 'hangsPump');
    world.conditions.delete('second');
    await pass(2);
    expect([...world.pumps]).toHaveLength(1);
    expect(world.pumps.has(first)).toBe(false);
    expect([healthy.bridge.state, hung.bridge.state]).toEqual(['running', 'running']);
    expect([codes(healthy), codes(hung)]).toEqual([[], ['DEVICE_LOST', 'DEVICE_BACK']]);
  });

  test('in every new handle is tried ever more rarely', async () => {
    const healthy = start('out');
    start('second');
    await pass(2);
    world.set('second', 'hangsPump');
    await pass(300);
    expect(opensOf('second')).toBeLessThan(8);
    expect(healthy.bridge.state).toBe('running');
  });
});

describe('short of memory', () => {
  test('a start fails with an error of ours, and the next one works', async () => {
    world.isOutOfMemory = true;
    const failed = start();
    await pass(1);
    expect(failed.error).toMatchObject({ name: 'BridgeError', code: 'DEVICE_FAILED' });
    expect(failed.error.message).toMatch(/short of memory.*Cannot allocate memory/);
    world.isOutOfMemory = false;
    const run = start();
    await pass(1);
    expect(run.bridge.state).toBe('running');
  });

  test('a rewiring is told once, and made when memory is back', async () => {
    const run = start();
    await pass(2);
    world.isOutOfMemory = true;
    const tap = run.bridge.tap();
    await pass(2);
    expect(codes(run)).toEqual(['SHORT_OF_RESOURCES']);
    world.isOutOfMemory = false;
    await pass(0.2);
    expect([...world.pumps][0].wiring.taps).toEqual([tap.native]);
  });

  test('the longest latency that the ring holds is kept', async () => {
    const run = start();
    await pass(2);
    world.ringSeconds = 0.7005;
    run.bridge.setLatency(10_000);
    await pass(2);
    expect(codes(run)).toEqual(['SHORT_OF_RESOURCES']);
    expect(run.bridge.stats().targetLatencyMs).toBe(700);
  });
});

describe('rtkit', () => {
  const grant = async () => {
    world.priority = 'realtime';
    return { isGranted: true };
  };
  const refuse = async () => ({ isGranted: false, reason: 'rtkit refused' });

  test('is not asked unless the option says so', async () => {
    start();
    await pass(5);
    expect(askRtkit).not.toHaveBeenCalled();
  });

  test('is asked for the pump, and again after a demotion until it agrees', async () => {
    askRtkit.mockImplementation(grant);
    const run = start('out', 'cap', { rtkit: true });
    await pass(5);
    expect(askRtkit.mock.calls).toEqual([[4242]]);
    expect(run.bridge.stats().realtime).toBe(true);

    askRtkit.mockImplementationOnce(refuse);
    world.priority = 'denied';
    await pass(6);
    expect(askRtkit).toHaveBeenCalledTimes(3);
    expect(run.bridge.stats().realtime).toBe(true);
  });

  test('that refuses is asked ever more rarely, and named once when the sound breaks', async () => {
    askRtkit.mockImplementation(refuse);
    const run = start('out', 'cap', { rtkit: true, latencyMs: 50 });
    await pass(10);
    expect(codes(run)).toEqual([]);
    for (let count = 0; count < 2; count++) {
      world.xrun('out');
      await pass(1);
    }
    expect(codes(run)).toEqual(['NO_REALTIME']);
    await pass(3600);
    expect(askRtkit.mock.calls.length).toBeGreaterThan(10);
    expect(askRtkit.mock.calls.length).toBeLessThan(25);
  });

  test('is asked again when the very first call has failed', async () => {
    askRtkit.mockImplementation(grant).mockImplementationOnce(refuse);
    const run = start('out', 'cap', { rtkit: true });
    await pass(1);
    expect(run.bridge.stats().realtime).toBe(false);
    await pass(4);
    expect(run.bridge.stats().realtime).toBe(true);
  });

  test("is asked for a sound server's thread too, and not in a loop", async () => {
    askRtkit.mockResolvedValue({ isGranted: true });
    const run = start('server', 'cap', { rtkit: true });
    await pass(1);
    expect(askRtkit.mock.calls).toEqual([[4242], [4343]]);
    expect(run.bridge.stats().realtime).toBe(false);
  });

  test('is not asked under a time limit that would kill, which is said once', async () => {
    world.priority = 'time-limit';
    const run = start('out', 'cap', { rtkit: true });
    await pass(5);
    expect(run.notices.map(({ message }) => message)).toEqual([expect.stringMatching(/RTTIME/)]);
    expect(askRtkit).not.toHaveBeenCalled();
  });
});
