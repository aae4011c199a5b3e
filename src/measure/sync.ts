import { setTimeout as sleep } from 'node:timers/promises';
import { BridgeError } from '../base/errors.js';
import { nowSeconds } from '../base/time.js';
import { checkDeviceName, checkOption } from '../bridge/options.js';
import { findMutes } from '../devices/mixer/capture-mutes.js';
import type { Restore } from '../devices/mixer/unmute-for-now.js';
import { findNode } from '../devices/route/route.js';
import { bridgeLocators } from '../pcm/locate.js';
import { type Frame, findFlashes, frameInterval } from '../picture/flashes.js';
import { FrameStream } from '../picture/frame-stream.js';
import { modeFor, readVideoSource } from '../picture/video-source.js';
import { requireInRange, requireOptions, requireThat, throwIfAborted } from './arguments.js';
import { BeepFinder } from './beeps.js';
import { findLag, type Lag, PAIRS_TO_SETTLE } from './lag.js';
import { MeterStream } from './meter-stream.js';
import { TransferLog } from './transfer-log.js';
import type { SyncMeasurement, SyncOptions } from './types.js';

/** With the start of the process and the closing of the devices, this stays within 20 s. */
const LONGEST_SECONDS = 18;
/** Devices that are slow to open still get time for five flashes that are 3 s apart. */
const SHORTEST_PATIENCE_SECONDS = 15.5;
const TICK_MS = 100;
const TICKS_PER_ANALYSIS = 10;
/** A picture whose cells change by no more than this is called still. */
const STILL_LEVELS = 8;
const SIDE_RANGE = { lowest: 1, highest: 16_384 };
const FPS_RANGE = { lowest: 0.1, highest: 1000 };

export async function sync(video: string, options: SyncOptions): Promise<SyncMeasurement> {
  const calledSeconds = nowSeconds();
  checkArguments(video, options);
  const { signal } = options;
  throwIfAborted(signal);
  const source = await readVideoSource(findNode(video));
  const mode = modeFor(source, options);
  // The sound takes the route that a bridge would, since a sound server has a timing of its own.
  const locator = bridgeLocators(options.capture ?? source.path, 'auto', {
    share: options.share,
  }).capture;
  // The picture first: many cards deliver sound only while they stream.
  const picture = new FrameStream(source.path, mode);
  const restores: (Restore | undefined)[] = [];
  let sound: MeterStream | undefined;
  try {
    await picture.started();
    sound = await MeterStream.open(locator, 'capture', { signal });
    const hardware = locator.hardware();
    const mutes = hardware ? await findMutes(hardware, { mayOpenVideo: true }) : [];
    for (const { unmute } of mutes) restores.push(await unmute());
    const endSeconds = Math.max(
      calledSeconds + LONGEST_SECONDS,
      nowSeconds() + SHORTEST_PATIENCE_SECONDS,
    );
    const lag = await observe(new Recording(picture, sound), endSeconds, options);
    const inMs = (seconds: number): number => Math.round(10_000 * seconds) / 10;
    return {
      offsetMs: inMs(lag.seconds),
      spreadMs: inMs(lag.spreadSeconds),
      pairs: lag.pairs,
      video: source.path,
      mode,
      capture: sound.format,
    };
  } finally {
    await Promise.all([sound?.close(), picture.close(), ...restores.map((restore) => restore?.())]);
  }
}

function checkArguments(video: string, options: SyncOptions): void {
  checkDeviceName('The video node', '"/dev/video0"', video);
  requireOptions(options);
  const { capture, size, fps, pixelFormat } = options;
  if (capture !== undefined) checkDeviceName('capture', '"hw:1,0"', capture);
  for (const side of size === undefined ? [] : (['width', 'height'] as const)) {
    requireInRange(`size.${side}`, size?.[side] ?? null, SIDE_RANGE, 'whole number');
  }
  checkOption('share', options.share ?? false);
  requireInRange('fps', fps, FPS_RANGE);
  requireThat('pixelFormat', pixelFormat, typeof pixelFormat === 'string', 'a name such as "MJPG"');
}

async function observe(
  recording: Recording,
  endSeconds: number,
  options: SyncOptions,
): Promise<Lag> {
  let lag: Lag | undefined;
  let fraction = 0;
  for (let tick = 1; !lag?.isSettled && nowSeconds() < endSeconds; tick++) {
    await sleep(TICK_MS);
    throwIfAborted(options.signal);
    recording.collect();
    if (tick % TICKS_PER_ANALYSIS === 0) lag = recording.findLag();
    const pairs = lag?.pairs ?? 0;
    const timeShare = 1 - (endSeconds - nowSeconds()) / LONGEST_SECONDS;
    fraction = Math.min(
      0.99,
      Math.max(fraction, timeShare, Math.min(0.8, pairs / PAIRS_TO_SETTLE)),
    );
    options.onProgress?.({ fraction, pairs });
  }
  if (!lag?.isSettled) lag = recording.findLag();
  if (!lag) throw new BridgeError('NO_SIGNAL', recording.explainFailure());
  options.onProgress?.({ fraction: 1, pairs: lag.pairs });
  return lag;
}

/** What the picture has shown and the sound has held so far, on one clock. */
class Recording {
  readonly #picture: FrameStream;
  readonly #sound: MeterStream;
  readonly #frames: Frame[] = [];
  readonly #log = new TransferLog();
  readonly #beeps: BeepFinder;

  constructor(picture: FrameStream, sound: MeterStream) {
    this.#picture = picture;
    this.#sound = sound;
    this.#beeps = new BeepFinder(sound.format);
    sound.record();
  }

  collect(): void {
    this.#frames.push(...this.#picture.takeFrames());
    this.#sound.throwIfFailed();
    this.#beeps.addSound(this.#sound.takeSound());
    this.#log.add(this.#sound.takeTransfers());
  }

  findLag(): Lag | undefined {
    const beeps = this.#beeps.beepFrames().map((frame) => this.#log.secondsAt(frame));
    return findLag(
      findFlashes(this.#frames),
      beeps.filter(Number.isFinite),
      frameInterval(this.#frames),
    );
  }

  explainFailure(): string {
    const flashes = findFlashes(this.#frames)[0]?.flashes.length ?? 0;
    const beeps = this.#beeps.beepFrames().length;
    const found = flashes > 0 && beeps > 0 ? 'Too few of them keep step' : 'That gives no figure';
    return `Saw ${this.#describePicture(flashes)}, and heard ${this.#describeSound(beeps)}. ${found}. Play a clip on the source in which a flash and a beep start together at least every 3 s, and try again. "alsa-bridge sync --clip sync.mp4" writes one.`;
  }

  #describePicture(flashes: number): string {
    const { damagedFrames } = this.#picture;
    const [first] = this.#frames;
    if (damagedFrames > this.#frames.length)
      return `${damagedFrames} frames that could not be read`;
    if (!first) return 'no picture';
    if (flashes > 0) return `${flashes} ${flashes === 1 ? 'flash' : 'flashes'}`;
    const differs = ({ brightness }: Frame): boolean =>
      brightness.some(
        (level, cell) => Math.abs(level - (first.brightness[cell] as number)) > STILL_LEVELS,
      );
    return `a ${this.#frames.some(differs) ? 'moving' : 'still'} picture with no flashes`;
  }

  #describeSound(beeps: number): string {
    if (beeps > 0) return `${beeps} ${beeps === 1 ? 'beep' : 'beeps'}`;
    const { heard } = this.#beeps;
    if (heard === 'nothing') return `nothing, as ${this.#sound.label} delivers no data`;
    return heard === 'silence' ? 'silence' : 'sound with no beeps';
  }
}
