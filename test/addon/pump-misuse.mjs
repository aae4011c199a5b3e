// Calls the pump's classes in random order while they play, with arguments that are right, nearly
// right or absurd. It runs in a process of its own, since the failure that it looks for is a crash.
import { createRequire } from 'node:module';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';

const addon = createRequire(import.meta.url)('../../build/Release/alsa_bridge.node');

const NUMBERS = [0, -1, 1, 0.5, 33, 1e-300, 1000, 96000, 2 ** 31, 1e9, -1e9, 1e308, Infinity, NaN];
const OTHERS = [undefined, null, '', 'cap', true, {}, [], [7], () => {}, Symbol(), 1n];

/** One run's handles, and the choices that fast-check makes for it. */
class World {
  handles = [];

  constructor(choices) {
    this.choices = choices;
  }

  pick(items) {
    return items[this.choices.next().value % items.length];
  }

  any(className) {
    return this.pick(this.handles.filter((each) => each instanceof addon[className]));
  }

  /** Mostly the value, and sometimes something else in its place or in one of its parts. */
  spoil(value) {
    if (this.pick([...Array(12).keys()]) === 0) {
      return this.pick(this.pick([NUMBERS, NUMBERS, OTHERS, this.handles]));
    }
    if (Array.isArray(value)) return value.map((item) => this.spoil(item));
    if (value?.constructor !== Object) return value;
    return Object.fromEntries(Object.entries(value).map(([key, part]) => [key, this.spoil(part)]));
  }

  create(className, ...args) {
    this.handles.push(new addon[className](...args));
    return this.handles.at(-1);
  }
}

const request = (side) => ({
  name: side === 'capture' ? 'cap' : 'out',
  side,
  periodSeconds: 0.005,
  bufferSeconds: 0.2,
});
const setpoint = {
  targetSeconds: 0.03,
  playbackRate: 48000,
  trim: 0,
  trimSeconds: 1,
  shiftSeconds: 0,
  volume: 1,
};
const wiring = (world) => ({
  capture: world.any('CaptureStream'),
  rate: 48000,
  branches: Array.from({ length: world.pick([1, 1, 1, 0, 2]) }, () => ({
    branch: world.any('Branch'),
    swapChannels: true,
    pickChannels: [2],
    playbackRate: 48000,
  })),
  taps: [world.any('Tap')],
});

/** The right arguments of everything that takes some. */
const ARGUMENTS = {
  PcmWorker: (world) => [request(world.pick(['capture', 'playback']))],
  MeterStream: (world) => [request(world.pick(['capture', 'playback']))],
  CaptureStream: (world) => [world.any('PcmWorker'), false],
  Branch: (world) => [world.any('PcmWorker')],
  Tap: () => [48000, 2],
  Pump: () => [],
  setMeasuredRate: () => [48000],
  setReadInterval: () => [0.002],
  publish: () => [setpoint],
  connect: (world) => [wiring(world)],
  start: () => [new Float32Array(480), 480],
};
const CLASSES = ['PcmWorker', 'MeterStream', 'CaptureStream', 'Branch', 'Tap', 'Pump'];
const CALLS = CLASSES.flatMap((className) =>
  Object.getOwnPropertyNames(addon[className].prototype).flatMap((name) =>
    Array(name in ARGUMENTS ? 4 : 1).fill([className, name === 'constructor' ? className : name]),
  ),
);

async function opened(world, side) {
  const worker = world.create('PcmWorker', request(side));
  while (worker.phase() === 'opening') await sleep(1);
  return worker;
}

async function startPlaying(world) {
  const capture = world.create('CaptureStream', await opened(world, 'capture'), false);
  const branch = world.create('Branch', await opened(world, 'playback'));
  const taps = [world.create('Tap', 48000, 2)];
  branch.publish(setpoint);
  world.create('Pump').connect({ capture, rate: 48000, branches: [{ branch }], taps });
  while (!branch.poll().isPlaying) await sleep(2);
}

const counts = { accepted: 0, refused: 0 };

async function misuse(choices) {
  const world = new World(choices);
  await startPlaying(world);
  for (let step = 0; step < 80; step++) {
    const [className, name] = world.pick(CALLS);
    const args = (ARGUMENTS[name]?.(world) ?? []).map((value) => world.spoil(value));
    try {
      if (name === className) world.create(className, ...args);
      else addon[className].prototype[name].apply(world.spoil(world.any(className)), args);
      counts.accepted++;
    } catch (error) {
      if (!error.message) throw error;
      counts.refused++;
    }
    if (step % 4 === 0) await sleep(1);
  }
  for (const handle of world.handles) (handle.close ?? handle.stop).call(handle);
}

await fc.assert(fc.asyncProperty(fc.infiniteStream(fc.noBias(fc.nat())), misuse), {
  seed: Number(process.argv[2]),
  numRuns: Number(process.argv[3]),
  endOnFailure: true,
});
console.log(JSON.stringify(counts));
