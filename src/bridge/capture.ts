import type { PcmLocator } from '../devices/locator/pcm-locator.js';
import { ClockEstimator } from '../latency/clock-estimator.js';
import { Coarseness } from '../latency/coarseness.js';
import { RateDetector } from '../latency/rate-detector.js';
import { type CaptureReport, type NativeCaptureStream, pumpAddon } from '../native/pump.js';
import { type Outage, Port } from './port.js';
import { type StallPatience, StallWatchdog } from './stall-watchdog.js';
import type { BridgeOptions, BridgeStats } from './types.js';

/** Large, since it adds no delay and outlasts a stall. */
const BUFFER_SECONDS = 1;
/** A card with an encoder takes about a second to start, and takes the same each time. */
const PATIENCE: StallPatience = { firstSeconds: 1.5, longAttemptAfterSeconds: Infinity };
const MS2100 = '534d:0021';
const MACROSILICON_IDS = ['534d:2109', MS2100];
/** Longer than the pauses of ordinary sound. */
const ZEROS_SECONDS = 1.5;

export type CaptureOptions = Pick<
  BridgeOptions,
  'captureRate' | 'captureChannels' | 'captureFormat' | 'macroSilicon'
>;

/** Keeps one capture device open, learns its clock and watches what it delivers. */
export class Capture {
  readonly port: Port;
  readonly lump = new Coarseness();
  clock = new ClockEstimator(1);
  source: NativeCaptureStream | undefined;
  /** Whether the open device has been seen to deliver. */
  isMoving = false;
  /** Of the sound, which is not what a MacroSilicon stick says. */
  channels = 0;
  monoIsStereo = false;
  hasDcOffset = false;
  /** The peak of each channel in the latest reports. */
  peaks: number[] = [];
  readonly #options: CaptureOptions;
  readonly #watchdog = new StallWatchdog(PATIENCE);
  #rateDetector = new RateDetector(1);
  #paceSeconds = Infinity;
  #zerosSince: number | undefined;
  #isAllZeros = false;
  /** The history goes on counting when the device is opened anew. */
  #firstFrames: number | undefined;

  constructor(locator: PcmLocator, options: CaptureOptions) {
    this.port = new Port(locator, 'capture');
    this.#options = options;
  }

  /** What it really delivers, to the nearest standard rate. */
  get rate(): number {
    return this.clock.nominalRate;
  }

  get claimedRate(): number {
    return this.#rateDetector.claimedRate;
  }

  get isRateInDoubt(): boolean {
    return this.#rateDetector.isInDoubt;
  }

  get signal(): BridgeStats['signal'] {
    if (!this.isMoving) return 'none';
    return this.#isAllZeros ? 'zeros' : 'sound';
  }

  tick(now: number): void {
    this.source ??= this.#open(now);
    if (!this.source) return;

    const { reports, secondsWithoutData } = this.source.poll();
    const outage = this.#findOutage(now, reports, secondsWithoutData);
    if (outage) {
      this.port.outage = outage;
      this.close();
    } else if (reports.length > 0) {
      for (const report of reports) this.#learn(report);
      this.peaks = Array.from({ length: this.channels }, (_, channel) =>
        Math.max(...reports.map(({ peaks }) => peaks[channel] ?? 0)),
      );
      this.source.setMeasuredRate(this.clock.rate);
      this.isMoving = true;
      this.port.outage = undefined;
    }
  }

  /** How often it is to be read. */
  setPace(seconds: number): void {
    if (seconds === this.#paceSeconds) return;
    if (seconds < this.#paceSeconds && seconds < this.port.periodSeconds) this.lump.forget();
    this.#paceSeconds = seconds;
    this.source?.setReadInterval(seconds);
  }

  /** Opens the device anew if its pointer moves by periods, and they could be shorter. */
  refine(): void {
    if (!this.port.couldShortenPeriod(this.#paceSeconds, this.lump.seconds ?? 0)) return;
    this.close();
    this.lump.forget();
  }

  close(): void {
    this.source?.close();
    this.source = undefined;
    this.isMoving = false;
    this.port.close();
  }

  #open(now: number): NativeCaptureStream | undefined {
    const { captureRate, captureChannels, captureFormat, macroSilicon } = this.#options;
    const usbId = (): string => this.port.locator.hardware()?.usbId ?? '';
    const isMacroSilicon = (): boolean => macroSilicon ?? MACROSILICON_IDS.includes(usbId());
    const device = this.port.pursue(now, () => ({
      periodSeconds: this.#paceSeconds,
      bufferSeconds: BUFFER_SECONDS,
      rate: captureRate,
      channels: captureChannels,
      format: captureFormat,
      preferMono96k: !captureRate && !captureChannels && isMacroSilicon(),
    }));
    if (!device) return undefined;

    const { rate, channels } = device.format();
    this.monoIsStereo = rate === 96000 && channels === 1 && isMacroSilicon();
    this.hasDcOffset = usbId() === MS2100;
    this.channels = this.monoIsStereo ? 2 : channels;
    const claimedRate = this.monoIsStereo ? rate / 2 : rate;
    if (claimedRate !== this.claimedRate) {
      this.#rateDetector = new RateDetector(claimedRate);
      this.clock = new ClockEstimator(claimedRate);
    }
    this.#watchdog.noteOpened(now);
    this.#firstFrames = this.#zerosSince = undefined;

    const source = new (pumpAddon().CaptureStream)(device, this.monoIsStereo);
    source.setMeasuredRate(this.clock.rate);
    source.setReadInterval(this.#paceSeconds);
    return source;
  }

  #findOutage(now: number, reports: CaptureReport[], silentSeconds: number): Outage | undefined {
    this.#firstFrames ??= reports[0]?.frames;
    const frames = (reports.at(-1)?.frames ?? 0) - (this.#firstFrames ?? 0);
    const problem = this.port.breakdown(now, frames);
    if (problem) return problem;
    if (reports.length > 0) this.#watchdog.noteMoved(now);
    const gapSeconds = this.port.gapSeconds(this.lump.seconds);
    return this.#watchdog.hasRunOut(now, silentSeconds, gapSeconds) ? 'no-data' : undefined;
  }

  #learn(report: CaptureReport): void {
    if (this.#rateDetector.add(report)) {
      this.clock = new ClockEstimator(this.#rateDetector.rate);
      this.lump.forget();
    } else {
      this.clock.add(report);
      // The first delivery after a start says nothing, and is reported as 0.
      if (report.coarsenessSeconds > 0) this.lump.add(report.coarsenessSeconds);
    }
    const hasSound = report.peaks.some((peak) => peak > 0);
    this.#zerosSince = hasSound ? undefined : (this.#zerosSince ?? report.seconds);
    const isLong = report.seconds - (this.#zerosSince ?? Infinity) >= ZEROS_SECONDS;
    this.#isAllZeros = !hasSound && (this.#isAllZeros || isLong);
  }
}
