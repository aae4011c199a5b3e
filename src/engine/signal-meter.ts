import type { CaptureReport } from '../native/pump.js';

/** Longer than the pauses of ordinary sound. */
const ZEROS_SECONDS = 1.5;
/** After an open the pump needs up to this long to recognise a bitstream, which has not ended. */
const BITSTREAM_DETECTION_SECONDS = 0.5;

/** Watches the level of a capture, and tells a spell of zeros from a pause. */
export class SignalMeter {
  #peaks: number[] = [];
  #zerosSince: number | undefined;
  #firstReportSeconds: number | undefined;
  #isAllZeros = false;
  #isBitstream = false;

  /** The peak of each channel in the latest reports. */
  get peaks(): readonly number[] {
    return this.#peaks;
  }

  get hasSound(): boolean {
    return this.#peaks.some((peak) => peak > 0);
  }

  get isAllZeros(): boolean {
    return this.#isAllZeros;
  }

  get isBitstream(): boolean {
    return this.#isBitstream;
  }

  /** The time for which the capture was closed does not count toward a spell of zeros. */
  noteOpened(): void {
    this.#zerosSince = this.#firstReportSeconds = undefined;
  }

  add(reports: readonly CaptureReport[], isBitstream: boolean): void {
    this.#peaks = [];
    for (const { peaks, seconds } of reports) {
      this.#peaks = peaks.map((peak, channel) => Math.max(peak, this.#peaks[channel] ?? 0));
      this.#firstReportSeconds ??= seconds;
      const isJustOpened = seconds - this.#firstReportSeconds < BITSTREAM_DETECTION_SECONDS;
      this.#isBitstream = isBitstream || (this.#isBitstream && isJustOpened);
      // The pump turns a bitstream into zeros, but the source is not silent.
      const hasSound = isBitstream || peaks.some((peak) => peak > 0);
      this.#zerosSince = hasSound ? undefined : (this.#zerosSince ?? seconds);
      const isLong = seconds - (this.#zerosSince ?? Infinity) >= ZEROS_SECONDS;
      this.#isAllZeros = !hasSound && (this.#isAllZeros || isLong);
    }
  }
}
