import type { SampleFormat } from '../base/formats.js';
import type { PcmLocator } from '../devices/locator/pcm-locator.js';
import { quirksOf } from '../devices/quirks/table.js';
import { type CaptureNeeds, CaptureSizer } from '../latency/floor/pcm-sizes.js';
import { CaptureTiming } from '../latency/stream-timing.js';
import type { Candidate, PcmFormat } from '../native/pcm.js';
import { type NativeCaptureStream, type NativePcmWorker, pumpAddon } from '../native/pump.js';
import { type OpenFormat, PcmConnection, type PcmWishes } from '../pcm/connection.js';
import type { Signal } from './notices/signal-announcer.js';
import { SignalMeter } from './signal-meter.js';

/** A level stands for at least one update of a meter, and over the gap between two bursts. */
const LEVEL_HOLD = { seconds: 0.03, bursts: 1.5 };
/** The pump's peaks are the highest since they were last taken, which after this long is no news. */
const STALE_PEAKS_SECONDS = 0.5;

export interface CaptureOptions {
  captureRate?: number | undefined;
  captureChannels?: number | undefined;
  captureFormat?: SampleFormat | undefined;
  macroSilicon?: boolean | undefined;
  pickChannels?: readonly number[] | undefined;
}

/** The true layout of the last open PCM's samples, with the device's quirks applied. */
interface Sound {
  channels: number;
  /** A MacroSilicon stick says 96 kHz mono and sends 48 kHz stereo. */
  isMonoReallyStereo: boolean;
  hasDcOffset: boolean;
}

export function isMono96k({ rate, channels }: PcmFormat): boolean {
  return rate === 96000 && channels === 1;
}

/** The capture side of an engine: its connection, and what is learnt from what it delivers. */
export class Capture {
  readonly connection: PcmConnection<NativeCaptureStream>;
  readonly meter = new SignalMeter();
  readonly #options: CaptureOptions;
  #timing = new CaptureTiming(1);
  #sound: Sound = { channels: 0, isMonoReallyStereo: false, hasDcOffset: false };
  readonly #sizer = new CaptureSizer();
  #needs: CaptureNeeds = { latencyMs: Infinity, readIntervalSeconds: Infinity };
  /** The ring's count at the first report of this open. The count goes on across a reopen. */
  #firstFrames: number | undefined;
  #takenPeaks: { at: number; peaks: readonly number[] }[] = [];

  constructor(locator: PcmLocator, options: CaptureOptions) {
    this.#options = options;
    this.connection = new PcmConnection(locator, 'capture', {
      wishes: (candidate) => this.#wishes(candidate),
      createStream: (worker, format) => this.#createStream(worker, format),
    });
  }

  get timing(): CaptureTiming {
    return this.#timing;
  }

  /** Whether the sound comes in a server's cycles. Assumed so while the server is still being asked. */
  get hasCycles(): boolean {
    const { lastCandidate, fault } = this.connection;
    return lastCandidate ? lastCandidate.backend !== 'alsa' : !fault;
  }

  get sound(): Readonly<Sound> {
    return this.#sound;
  }

  get signal(): Signal {
    const { claimedRate, nominalRate: rate } = this.#timing;
    const { isBitstream, isAllZeros, hasSound } = this.meter;
    const { isMonoReallyStereo } = this.#sound;
    return { claimedRate, rate, isMonoReallyStereo, isBitstream, isAllZeros, hasSound };
  }

  poll(now: number): void {
    const stream = this.connection.advance(now);
    if (!stream) return;
    const { reports, secondsWithoutData, isBitstream } = stream.poll();
    const latest = reports.at(-1);
    this.#firstFrames ??= reports[0]?.frames;
    const verdict = this.connection.watch(now, {
      frames: latest && latest.frames - (this.#firstFrames ?? 0),
      stalledSeconds: secondsWithoutData,
      burstSeconds: this.#timing.transfers?.burstSeconds,
    });
    if (verdict === 'lost' || !latest) return;
    for (const report of reports) this.#timing.add(report);
    this.meter.add(reports, isBitstream);
    stream.setMeasuredRate(this.#timing.measuredRate);
  }

  /** The peak of each channel just now, for meters that update more often than the engine ticks. */
  livePeaks(now: number): number[] {
    const { stream, isMoving } = this.connection;
    if (!stream || !isMoving) return [];
    const taken = stream.takePeaks();
    const isStale = now - (this.#takenPeaks.at(-1)?.at ?? -Infinity) > STALE_PEAKS_SECONDS;
    const burstSeconds = this.#timing.transfers?.burstSeconds ?? 0;
    const holdSeconds = Math.max(LEVEL_HOLD.seconds, LEVEL_HOLD.bursts * burstSeconds);
    this.#takenPeaks = this.#takenPeaks.filter(({ at }) => now - at < holdSeconds);
    this.#takenPeaks.push({ at: now, peaks: isStale ? this.meter.peaks : taken });
    return taken.map((_, channel) =>
      Math.max(...this.#takenPeaks.map(({ peaks }) => peaks[channel] ?? 0)),
    );
  }

  setNeeds(needs: CaptureNeeds): void {
    const [before, seconds] = [this.#needs.readIntervalSeconds, needs.readIntervalSeconds];
    this.#needs = needs;
    if (seconds === before) return;
    if (seconds < Math.min(before, this.connection.periodSeconds)) this.#timing.forgetBursts();
    this.connection.stream?.setReadInterval(seconds);
  }

  /** Reopens a device that delivers by periods, if they could be shorter. */
  shortenPeriod(): void {
    const { format, stream } = this.connection;
    const { transfers } = this.#timing;
    if (!stream || !format || !transfers) return;
    if (this.#sizer.review(this.#needs, { format, transfers }) === 'keep') return;
    this.connection.close();
    this.#timing.forgetBursts();
  }

  #isMacroSilicon(candidate: Candidate): boolean {
    const { locator } = this.connection;
    // A sound server gives any format that is asked for, so 96 kHz mono would be just that.
    if (locator.isShared?.(candidate)) return false;
    return this.#options.macroSilicon ?? quirksOf(locator.hardware()).claimsMono96k ?? false;
  }

  #wishes(candidate: Candidate): PcmWishes {
    const { captureRate, captureChannels, captureFormat, pickChannels } = this.#options;
    const preferMono96k = !captureRate && !captureChannels && this.#isMacroSilicon(candidate);
    // PipeWire holds back half a cycle more of a USB device.
    const suitsLongCycle =
      candidate.backend === 'pipewire' && !this.connection.locator.hardware()?.usbId;
    return {
      ...this.#sizer.choose(this.#needs, suitsLongCycle),
      rate: captureRate,
      channels: captureChannels,
      format: captureFormat,
      neededChannels: pickChannels && !preferMono96k ? Math.max(...pickChannels) : undefined,
      preferMono96k,
    };
  }

  #createStream(worker: NativePcmWorker, format: OpenFormat): NativeCaptureStream {
    const isMonoReallyStereo = isMono96k(format) && this.#isMacroSilicon(format);
    const { hasDcOffset = false } = quirksOf(this.connection.locator.hardware());
    const channels = isMonoReallyStereo ? 2 : format.channels;
    this.#sound = { channels, isMonoReallyStereo, hasDcOffset };
    const claimedRate = isMonoReallyStereo ? format.rate / 2 : format.rate;
    const kind = format.isServer ? 'server source' : 'card';
    if (!this.#timing.suits(claimedRate, kind)) this.#timing = new CaptureTiming(claimedRate, kind);
    this.#timing.hasTimedCycles = format.backend === 'pipewire';
    this.#firstFrames = undefined;
    this.meter.noteOpened();

    const stream = new (pumpAddon().CaptureStream)(worker, isMonoReallyStereo);
    stream.setMeasuredRate(this.#timing.measuredRate);
    stream.setReadInterval(this.#needs.readIntervalSeconds);
    return stream;
  }
}
