const STANDARD_RATES = [
  8000, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000, 64000, 88200, 96000, 176400, 192000,
];
/** Neighbouring rates are 8% apart, and a reading over such a span is good to well under 1%. */
const SPAN_SECONDS = 0.4;
const TOLERANCE = 0.02;
/** Stalls and lost frames give any rate, but not the same one this often. */
const AGREEING_SPANS = 4;

/** Notices that a capture delivers another standard rate than the one it is played at. */
export class RateDetector {
  rate: number;
  readonly claimedRate: number;
  #start: { seconds: number; frames: number } | undefined;
  #suspect: number | undefined;
  #agreeingSpans = 0;

  constructor(claimedRate: number) {
    this.rate = this.claimedRate = claimedRate;
  }

  /** Whether the last span looked like another rate, so that nothing else should be concluded. */
  get isInDoubt(): boolean {
    return this.#suspect !== undefined;
  }

  /** `frames` counts all that was delivered, across xruns. Returns whether `rate` has changed. */
  add(reading: { seconds: number; frames: number }): boolean {
    const start = this.#start;
    if (start && reading.seconds - start.seconds < SPAN_SECONDS) return false;
    this.#start = reading;
    if (!start) return false;

    const measured = (reading.frames - start.frames) / (reading.seconds - start.seconds);
    const match = [this.rate, this.claimedRate, ...STANDARD_RATES].find(
      (rate) => Math.abs(measured / rate - 1) < TOLERANCE,
    );
    this.#agreeingSpans = match === this.#suspect ? this.#agreeingSpans + 1 : 1;
    this.#suspect = match === this.rate ? undefined : match;
    if (this.#suspect === undefined || this.#agreeingSpans < AGREEING_SPANS) return false;
    this.rate = this.#suspect;
    this.#suspect = undefined;
    return true;
  }
}
