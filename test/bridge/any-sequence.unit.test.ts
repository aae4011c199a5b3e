import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { alsaHandler } from '../../src/bridge/bridge.js';
import { world } from '../engine/fake-addon.js';
import { pass, useSimulatedTime } from '../engine/simulated-time.js';

vi.mock('../../src/native/pump.js', () => import('../engine/fake-addon.js'));
vi.mock('../../src/pcm/locate.js', () => import('../engine/fake-locators.js'));
vi.mock('../../src/devices/names/can-appear.js', () => ({ assertCanAppear: () => {} }));
vi.mock('node:timers/promises', () => ({
  setTimeout: (ms) => new Promise((resolve) => setTimeout(resolve, ms)),
}));
useSimulatedTime();

const OUTPUTS = ['left', 'right'];
const CAPTURES = ['cap', 'other'];
/** Each bridge keeps to its own outputs, since two cannot have one. */
const SPARES = OUTPUTS.map((name) => `${name} spare`);
const DEVICES = [...CAPTURES, ...OUTPUTS, ...SPARES];
const NEXT_STATES = {
  starting: ['running', 'recovering', 'paused', 'stopped'],
  running: ['recovering', 'paused', 'stopped'],
  recovering: ['running', 'paused', 'stopped'],
  paused: ['starting', 'stopped'],
  stopped: [],
};

const device = fc.constantFrom(...DEVICES);
const out = fc.constantFrom(...OUTPUTS);
const condition = fc.constantFrom(
  'fine',
  'fine',
  'unplugged',
  'busy',
  'denied',
  'stalled',
  'slow',
  'notReady',
  'readError',
);
const call = fc.oneof(
  fc.tuple(fc.constantFrom('pause', 'resume', 'resume', 'stop', 'tap', 'stats', 'abort')),
  fc.tuple(fc.constant('setLatency'), fc.constantFrom(1, 10, 30, 200, 10_000)),
  fc.tuple(fc.constant('setVolume'), fc.constantFrom(0, 1, 4)),
  fc.tuple(fc.constant('setMuted'), fc.boolean()),
  fc.tuple(fc.constant('setCapture'), fc.constantFrom(...CAPTURES)),
  fc.tuple(fc.constant('setPlayback'), fc.constantFrom('', ' spare')),
);
const step = fc.tuple(
  fc.oneof(
    { weight: 3, arbitrary: fc.record({ device, condition }) },
    { weight: 1, arbitrary: fc.record({ xrun: device }) },
    { weight: 2, arbitrary: fc.record({ start: out, wait: fc.constantFrom(true, false, 'busy') }) },
    { weight: 5, arbitrary: fc.record({ out, call }) },
  ),
  fc.constantFrom(0, 0, 1, 5, 15, 60, 300, 2000),
);

/** Plays the steps, and returns how many bridges ran at the end. */
async function play(steps) {
  const slots = new Map();
  const everyBridge = [];
  const pending = new Set();
  const surprises = [];
  const track = (promise) => {
    pending.add(promise);
    promise
      .catch((error) => error.code || surprises.push(error))
      .finally(() => pending.delete(promise));
  };

  const start = (name, wait) => {
    const slot = { abort: new AbortController(), bridge: undefined, isPaused: false };
    Object.assign(slot, { setCapture: 'cap', setPlayback: name });
    slots.set(name, slot);
    const started = alsaHandler(name, 'cap', { wait, signal: slot.abort.signal });
    started.catch(() => slots.get(name) === slot && slots.delete(name));
    track(
      started.then((bridge) => {
        let state = bridge.state;
        bridge.on('state', (next) => {
          if (!NEXT_STATES[state].includes(next)) surprises.push(`${state} to ${next}`);
          state = next;
        });
        slot.bridge = bridge;
        everyBridge.push(bridge);
      }),
    );
  };

  const perform = (name, [method, value]) => {
    const slot = slots.get(name);
    if (method === 'abort') slot?.abort.abort();
    else if (slot?.bridge && method in slot) {
      const device = method === 'setPlayback' ? name + value : value;
      track(slot.bridge[method](device).then(() => Object.assign(slot, { [method]: device })));
    } else if (slot?.bridge) track(Promise.resolve(slot.bridge[method](value)));
    else return;
    if (method === 'abort' || method === 'stop') slots.delete(name);
    if (method === 'pause' || method === 'resume') slot.isPaused = method === 'pause';
  };

  for (const [action, waitMs] of steps) {
    if (action.condition) world.set(action.device, action.condition);
    else if (action.xrun) world.xrun(action.xrun);
    else if (action.call) perform(action.out, action.call);
    else if (!slots.has(action.start)) start(action.start, action.wait);
    if (waitMs > 0) await pass(waitMs / 1000);
  }

  for (const name of DEVICES) world.set(name, 'fine');
  await pass(20);
  for (const [name, slot] of slots) {
    expect(slot.bridge.state).toBe(slot.isPaused ? 'paused' : 'running');
    perform(name, ['resume']);
  }
  await pass(1);
  const wanted = [...slots.values()].map(({ bridge }) => bridge);
  for (const bridge of everyBridge) {
    expect(bridge.state).toBe(wanted.includes(bridge) ? 'running' : 'stopped');
  }
  for (const { bridge, setCapture, setPlayback } of slots.values()) {
    const { capture, playback } = bridge.stats();
    expect([capture.pcm, playback.pcm]).toEqual([setCapture, setPlayback]);
    expect(bridge.stats().latencyMs).toBeCloseTo(bridge.stats().targetLatencyMs, 1);
    track(bridge.stop());
  }

  await pass(1);
  expect(surprises).toEqual([]);
  expect(pending.size, 'promises that never settled').toBe(0);
  expect([...world.workers].filter(({ isHeld }) => isHeld)).toEqual([]);
  expect([world.pumps.size, vi.getTimerCount()]).toEqual([0, 0]);
  world.reset();
  return wanted.length;
}

test('any sequence of faults and calls ends running or stopped, with nothing left over', async () => {
  let endedRunning = 0;
  const steps = fc.array(step, { minLength: 5, maxLength: 60, size: 'max' });
  const property = fc.asyncProperty(steps, async (each) => {
    endedRunning += await play(each);
  });
  // A failed run leaves bridges behind, which would spoil the runs that shrink it.
  await fc.assert(property, { seed: 7, numRuns: 300, endOnFailure: true });
  expect(endedRunning).toBeGreaterThan(100);
}, 300_000);
