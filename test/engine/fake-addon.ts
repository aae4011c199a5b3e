// Stands in for the addon so that thousands of faults can be played in simulated time.
// contract.test.ts holds it to the real one.
import { constants } from 'node:os';

const { EACCES, EAGAIN, EBUSY, EIO, ENODEV, ENOENT } = constants.errno;
const OPEN_ERRORS = { unplugged: ENOENT, busy: EBUSY, denied: EACCES, notReady: EAGAIN };
const now = () => performance.now() / 1000;

export type Condition =
  'fine' | 'stalled' | 'readError' | 'slow' | 'hung' | 'hangsPump' | keyof typeof OPEN_ERRORS;

export const world = {
  conditions: new Map<string, Condition>(),
  workers: new Set<PcmWorker>(),
  pumps: new Set<Pump>(),
  epoch: 0,
  /** The name of every open that was begun. */
  opens: [] as string[],
  polls: 0,
  priority: 'denied',
  isBitstream: false,
  /** The longest latency that there is memory for. */
  ringSeconds: Infinity,
  isOutOfMemory: false,
  /** The constant delay that each device reports. */
  delaySeconds: new Map<string, number>(),
  reset() {
    world.conditions.clear();
    world.workers.clear();
    world.delaySeconds.clear();
    Object.assign(world, { opens: [], priority: 'denied', isBitstream: false });
    Object.assign(world, { ringSeconds: Infinity, isOutOfMemory: false });
  },
  set(name: string, condition: Condition) {
    world.conditions.set(name, condition);
    for (const worker of world.workers) if (worker.request.name === name) worker.suffer(condition);
  },
  xrun(name: string) {
    for (const worker of world.workers) if (worker.request.name === name) worker.restart();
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

class PcmWorker extends Handle {
  state: 'opening' | 'open' | 'failed' = 'opening';
  lastFailure;
  epoch = 0;
  xruns = 0;
  stalledSince: number | undefined;
  isStarted = false;
  hangsPump = false;

  constructor(readonly request) {
    super();
    world.opens.push(request.name);
    const condition = world.conditions.get(request.name);
    if (condition !== 'hung') setTimeout(() => this.#open(), condition === 'slow' ? 7000 : 3);
  }

  get isHeld() {
    return !this.isClosed || this.isInCall() || [...world.pumps].some((pump) => pump.holds(this));
  }

  #open() {
    const condition = world.conditions.get(this.request.name) ?? 'fine';
    const isTaken = [...world.workers].some(
      (other) => other.request.name === this.request.name && other.isHeld && !other.isInCall(),
    );
    const errno = OPEN_ERRORS[condition] ?? (isTaken ? EBUSY : 0);
    if (errno) return this.#fail('open', errno);
    this.state = 'open';
    world.workers.add(this);
    this.suffer(condition);
    this.restart();
  }

  #fail(stage, errno) {
    this.state = 'failed';
    this.lastFailure = { stage, errno, reason: 'Failed', offers: '' };
    world.workers.delete(this);
  }

  suffer(condition: Condition) {
    if (condition === 'unplugged') this.#fail('run', ENODEV);
    if (condition === 'readError' && this.isStarted) this.#fail('run', EIO);
    if (condition === 'hangsPump') this.hangsPump = true;
    // A stall lasts until the worker is opened anew.
    if (condition === 'stalled') this.stalledSince ??= now();
  }

  start() {
    if (this.isStarted) return;
    this.isStarted = true;
    if (world.conditions.get(this.request.name) === 'readError') this.suffer('readError');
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

  thread() {
    this.check();
    return this.request.name === 'server' ? { id: 4343, priority: world.priority } : undefined;
  }
  isInCall() {
    return this.hangsPump && this.isStarted;
  }
  revoke() {
    this.check();
  }
  phase() {
    return this.state === 'open' && !this.isHeld ? 'closed' : this.state;
  }
  failure() {
    if (this.state !== 'failed') throw new Error('The PCM has not failed');
    return this.lastFailure;
  }
  format() {
    if (this.state === 'opening') throw new Error('The PCM is not open');
    const periodFrames = Math.round(this.request.periodSeconds * 48000);
    const sizes = { periodFrames, bufferFrames: 48000, shortestPeriodFrames: 48 };
    return {
      format: 'S16_LE',
      rate: 48000,
      channels: 2,
      isServer: this.request.name === 'server',
      ...sizes,
    };
  }
}

class Stream extends Handle {
  pump: Pump | undefined;
  readonly startedAt = now();
  #reportedAt = now();

  constructor(readonly worker: PcmWorker) {
    super();
    worker.check();
    if (worker.state !== 'open') throw new Error('The PCM is not open');
  }

  get frames() {
    return (now() - this.startedAt) * 48000;
  }

  reports() {
    this.check();
    world.polls++;
    if (!this.pump || !this.worker.isMoving || now() - this.#reportedAt < 0.02) return [];
    this.#reportedAt = now();
    const burstSeconds = this.worker.request.periodSeconds;
    const { epoch } = this.worker;
    return [
      {
        epoch,
        seconds: now(),
        frames: this.frames,
        burstSeconds,
        delaySeconds: world.delaySeconds.get(this.worker.request.name) ?? 0,
      },
    ];
  }
}

class CaptureStream extends Stream {
  poll() {
    const reports = this.reports().map((report) => ({
      ...report,
      peaks: world.isBitstream ? [0, 0] : [0.5, 0.5],
    }));
    const { isBitstream } = world;
    return { reports, secondsWithoutData: this.worker.stalledSeconds, isBitstream };
  }
  takePeaks() {
    this.check();
    return [0.5, 0.5];
  }
  setMeasuredRate() {
    this.check();
  }
  setReadInterval() {
    this.check();
  }
}

class Branch extends Stream {
  setpoint = { targetSeconds: 0, shiftSeconds: 0, volume: 1 };

  publish(setpoint) {
    this.check();
    if (!Object.values(setpoint).every(Number.isFinite)) throw new Error('Setpoint is no number');
    this.setpoint = setpoint;
  }

  poll() {
    const capture = this.pump?.wiring.capture;
    const { targetSeconds, shiftSeconds, volume } = this.setpoint;
    return {
      reports: this.reports(),
      isPlaying: Boolean(capture?.worker.isMoving && this.worker.isMoving && targetSeconds > 0),
      captureEpoch: capture?.worker.epoch ?? 0,
      playbackEpoch: this.worker.epoch,
      head: (capture?.frames ?? 0) - targetSeconds * 48000,
      written: this.frames,
      shiftSeconds,
      lookaheadSeconds: capture ? 0.002 : 0,
      secondsStuck: this.worker.stalledSeconds,
      isQuiet: volume === 0 && this.worker.isMoving,
      captureXruns: 0,
      playbackXruns: this.worker.xruns - 1,
      leastSlackSeconds: 0.01,
    };
  }
}

class Tap extends Handle {
  constructor(rate, channels) {
    super();
    if (!(rate >= 1 && channels >= 1)) throw new RangeError('A tap needs a rate and channels');
  }
  read() {
    this.check();
    return new Float32Array(2);
  }
  latestStamp() {
    this.check();
    return { frame: 0, monotonicSeconds: now() };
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
    if (world.isOutOfMemory) throw new Error('std::bad_alloc');
    world.pumps.add(this);
  }

  #wired(): Stream[] {
    return [this.wiring.capture ?? [], this.wiring.branches.map(({ branch }) => branch)].flat();
  }

  connect(wiring) {
    this.check();
    if (world.isOutOfMemory) throw new Error('std::bad_alloc');
    const before = this.#wired();
    this.wiring = wiring;
    for (const part of [...this.#wired(), ...wiring.taps]) part.check();
    for (const stream of this.#wired()) {
      if (stream.pump && !before.includes(stream)) throw new Error('A stream cannot return');
      stream.pump = this;
      stream.worker.start();
    }
    this.#streams.push(...this.#wired());
  }
  holds(worker: PcmWorker) {
    return this.#streams.some((stream) => stream.worker === worker);
  }
  collect() {
    this.check();
    this.#streams = this.#wired();
    return world.ringSeconds;
  }
  listenToAlarm() {
    this.check();
    return -1;
  }
  armAlarm() {
    this.check();
  }
  thread() {
    this.check();
    return { id: 4242, priority: world.priority };
  }
  turnUnderWay() {
    this.check();
    return this.#wired().some(({ worker }) => worker.isInCall()) ? 7 : 0;
  }
  override close() {
    super.close();
    world.pumps.delete(this);
  }
}

export const pumpAddon = () => ({
  PcmWorker: PcmWorker,
  CaptureStream: CaptureStream,
  Branch: Branch,
  Tap,
  Pump,
});
