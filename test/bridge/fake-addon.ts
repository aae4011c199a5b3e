// Stands in for the addon so that thousands of faults can be played in simulated time. It is as
// strict as the real one: a closed handle throws, and a device stays busy until the pump lets go.
import { constants } from 'node:os';

const { EACCES, EBUSY, ENODEV, ENOENT } = constants.errno;
const OPEN_ERRORS = { unplugged: ENOENT, busy: EBUSY, denied: EACCES };
const now = () => performance.now() / 1000;

export type Condition = 'fine' | 'stalled' | 'hung' | keyof typeof OPEN_ERRORS;

export const world = {
  conditions: new Map<string, Condition>(),
  devices: new Set<Device>(),
  pumps: new Set<Pump>(),
  epoch: 0,
  set(name: string, condition: Condition) {
    world.conditions.set(name, condition);
    for (const device of world.devices) if (device.request.name === name) device.suffer(condition);
  },
  xrun(name: string) {
    for (const device of world.devices) if (device.request.name === name) device.restart();
  },
};

class Handle {
  isClosed = false;
  close() {
    this.isClosed = true;
  }
  check() {
    if (this.isClosed) throw new Error('The handle is closed');
  }
}

class Device extends Handle {
  state: 'opening' | 'open' | 'failed' = 'opening';
  problem;
  epoch = 0;
  xruns = 0;
  stalledSince: number | undefined;

  constructor(readonly request) {
    super();
    setTimeout(() => this.#open(), world.conditions.get(request.name) === 'hung' ? 7000 : 3);
  }

  get isHeld() {
    return !this.isClosed || [...world.pumps].some((pump) => pump.holds(this));
  }

  #open() {
    const condition = world.conditions.get(this.request.name) ?? 'fine';
    const isTaken = [...world.devices].some(
      (other) => other.request.name === this.request.name && other.isHeld,
    );
    const errno = OPEN_ERRORS[condition] ?? (isTaken ? EBUSY : 0);
    if (errno) return this.#fail('open', errno);
    this.state = 'open';
    world.devices.add(this);
    this.suffer(condition);
    this.restart();
  }

  #fail(stage, errno) {
    this.state = 'failed';
    this.problem = { stage, errno, reason: 'Failed', offers: '' };
    world.devices.delete(this);
  }

  suffer(condition: Condition) {
    if (condition === 'unplugged') this.#fail('run', ENODEV);
    // A stall lasts until the device is opened anew.
    if (condition === 'stalled') this.stalledSince ??= now();
  }

  restart() {
    this.epoch = ++world.epoch;
    this.xruns++;
  }

  get isMoving() {
    return this.state === 'open' && this.stalledSince === undefined;
  }

  get stalledSeconds() {
    return now() - (this.stalledSince ?? now());
  }

  phase() {
    return this.state === 'open' && !this.isHeld ? 'closed' : this.state;
  }
  failure() {
    return this.problem;
  }
  format() {
    const periodFrames = Math.round(this.request.periodSeconds * 48000);
    const sizes = { periodFrames, bufferFrames: 48000, shortestPeriodFrames: 48 };
    return { format: 'S16_LE', rate: 48000, channels: 2, ...sizes };
  }
}

class Stream extends Handle {
  pump: Pump | undefined;
  readonly startedAt = now();
  #reportedAt = now();

  constructor(readonly device: Device) {
    super();
    device.check();
  }

  get frames() {
    return (now() - this.startedAt) * 48000;
  }

  reports() {
    this.check();
    if (!this.pump || !this.device.isMoving || now() - this.#reportedAt < 0.02) return [];
    this.#reportedAt = now();
    const coarsenessSeconds = this.device.request.periodSeconds;
    const { epoch } = this.device;
    return [{ epoch, seconds: now(), frames: this.frames, coarsenessSeconds, peaks: [0.5, 0.5] }];
  }
}

class Source extends Stream {
  poll() {
    return { reports: this.reports(), secondsWithoutData: this.device.stalledSeconds };
  }
  setMeasuredRate() {
    this.check();
  }
  setReadInterval() {
    this.check();
  }
}

class Output extends Stream {
  steering = { targetSeconds: 0, shiftSeconds: 0, volume: 1 };

  publish(steering) {
    this.check();
    if (!Object.values(steering).every(Number.isFinite)) throw new Error('Setpoint is no number');
    this.steering = steering;
  }

  poll() {
    const source = this.pump?.wiring.capture;
    const { targetSeconds, shiftSeconds, volume } = this.steering;
    return {
      reports: this.reports(),
      isPlaying: Boolean(source?.device.isMoving && this.device.isMoving && targetSeconds > 0),
      captureEpoch: source?.device.epoch ?? 0,
      playbackEpoch: this.device.epoch,
      head: (source?.frames ?? 0) - targetSeconds * 48000,
      written: this.frames,
      shiftSeconds,
      lookaheadSeconds: source ? 0.002 : 0,
      secondsStuck: this.device.stalledSeconds,
      isQuiet: volume === 0 && this.device.isMoving,
      captureXruns: 0,
      playbackXruns: this.device.xruns - 1,
      leastSlackSeconds: 0.01,
    };
  }
}

class Tap extends Handle {
  read() {
    this.check();
    return new Float32Array(2);
  }
  lostFrames() {
    this.check();
    return 0;
  }
}

class Pump extends Handle {
  wiring = { capture: undefined, branches: [], taps: [] };
  /** All that was wired since the last collect(). */
  #streams: Stream[] = [];

  constructor() {
    super();
    world.pumps.add(this);
  }

  #wired(): Stream[] {
    return [this.wiring.capture ?? [], this.wiring.branches.map(({ branch }) => branch)].flat();
  }

  connect(wiring) {
    this.check();
    this.wiring = wiring;
    for (const part of [...this.#wired(), ...wiring.taps]) part.check();
    for (const stream of this.#wired()) stream.pump = this;
    this.#streams.push(...this.#wired());
  }
  holds(device: Device) {
    return this.#streams.some((stream) => stream.device === device);
  }
  collect() {
    this.check();
    this.#streams = this.#wired();
  }
  listenToAlarm() {
    this.check();
    return -1;
  }
  isRealtime() {
    this.check();
    return false;
  }
  override close() {
    super.close();
    world.pumps.delete(this);
  }
}

export const pumpAddon = () => ({
  PcmWorker: Device,
  CaptureStream: Source,
  Branch: Output,
  Tap,
  Pump,
});
