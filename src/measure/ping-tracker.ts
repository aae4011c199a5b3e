import { findTemplate, type Match } from './correlate.js';
import type { ProbeSignal } from './probe-signal.js';

/** One instant of the probe, as a frame of each device. */
export interface Arrival {
  ping: number;
  playbackFrame: number;
  captureFrame: number;
  channel: number;
  inverted: boolean;
}

/** With a ping and its margins, this fills a transform of 2^17 points at 48 kHz. */
export const LONGEST_ROUND_TRIP_SECONDS = 2.4;
/** How far around its expected place a ping is looked for. */
const MARGIN_SECONDS = 0.06;
/** Below this lie hum and the phase shift of coupling capacitors. */
const LOWEST_HZ = 200;
/** A search of the whole range is slow, so after one that fails some pings are passed over. */
const PINGS_BETWEEN_WIDE_SEARCHES = 3;
/** A ping that is stretched by less than this is found as well as one that is not. */
const HARMLESS_STRETCH = 500e-6;

interface Sighting extends Match {
  channel: number;
  /** Capture frames for each playback frame. */
  ratio: number;
}

/** Finds the pings in captured sound as it comes, and keeps only the sound that it still needs. */
export class PingTracker {
  readonly arrivals: Arrival[] = [];
  /** Whether any sample so far differed from zero. */
  heardAnything = false;
  readonly #probe: ProbeSignal;
  readonly #rate: number;
  readonly #channels: number;
  readonly #awaited: { ping: number; earliestFrame: number }[] = [];
  #sound = new Float32Array(0);
  #firstFrame = 0;
  #last: (Sighting & { playbackFrame: number }) | undefined;
  #nextWideSearch = 0;

  constructor(probe: ProbeSignal, capture: { rate: number; channels: number }) {
    this.#probe = probe;
    this.#rate = capture.rate;
    this.#channels = capture.channels;
  }

  /** Takes the next interleaved frames of the capture. */
  addSound(samples: Float32Array): void {
    const sound = new Float32Array(this.#sound.length + samples.length);
    sound.set(this.#sound);
    sound.set(samples, this.#sound.length);
    this.#sound = sound;
    this.heardAnything ||= samples.some((sample) => sample !== 0);
  }

  /** Notes that a ping went out when `earliestFrame` frames had been captured. */
  expect(ping: number, earliestFrame: number): void {
    this.#awaited.push({ ping, earliestFrame });
  }

  /**
   * Looks for each ping that has had time to come back, or for all when the sound has `ended`.
   * `clockRatio` is a rough count of capture frames for each playback frame.
   */
  search(clockRatio: number, ended: boolean): void {
    const margin = Math.round(MARGIN_SECONDS * this.#rate);
    for (let next = this.#awaited[0]; next; next = this.#awaited[0]) {
      const { ping, earliestFrame } = next;
      const { start, centre } = this.#probe.framesOf(ping);
      const last = this.#last;
      const reach = (centre - start) * (last?.ratio ?? this.#nominalRatio) + margin;
      const expected = last ? last.centre + (centre - last.playbackFrame) * last.ratio : 0;
      const latestFrame = earliestFrame + LONGEST_ROUND_TRIP_SECONDS * this.#rate + 2 * reach;
      const [from, to] = last
        ? [expected - reach, expected + reach]
        : [earliestFrame - margin, latestFrame];
      if (to > this.#endFrame && !ended) return;

      if (last) {
        const sighting = this.#look(ping, from, to, [last.ratio], [last.channel]);
        this.#record(ping, sighting);
        // An xrun or a dropout may have moved it: try the whole range.
        if (!sighting) continue;
      } else if (ping >= this.#nextWideSearch) {
        const channels = Array.from({ length: this.#channels }, (_, channel) => channel);
        this.#record(ping, this.#look(ping, from, to, this.#likelyRatios(clockRatio), channels));
        if (!this.#last) this.#nextWideSearch = ping + 1 + PINGS_BETWEEN_WIDE_SEARCHES;
      }
      this.#awaited.shift();
      this.#forgetBefore(earliestFrame - margin);
    }
  }

  get #nominalRatio(): number {
    return this.#rate / this.#probe.playbackRate;
  }

  get #endFrame(): number {
    return this.#firstFrame + this.#sound.length / this.#channels;
  }

  /** A device may deliver another rate than it claims, and a busy machine may spoil the count. */
  #likelyRatios(clockRatio: number): number[] {
    const stretch = clockRatio / this.#nominalRatio;
    const matters = Math.abs(stretch - 1) > HARMLESS_STRETCH && stretch > 0.2 && stretch < 5;
    return matters ? [this.#nominalRatio, clockRatio] : [this.#nominalRatio];
  }

  #record(ping: number, sighting: Sighting | undefined): void {
    const playbackFrame = this.#probe.framesOf(ping).centre;
    this.#last = sighting && { ...sighting, playbackFrame };
    if (!sighting) return;
    const { centre: captureFrame, channel, inverted } = sighting;
    this.arrivals.push({ ping, playbackFrame, captureFrame, channel, inverted });
  }

  /** The clearest sighting between two capture frames. */
  #look(
    ping: number,
    from: number,
    to: number,
    ratios: number[],
    channels: number[],
  ): Sighting | undefined {
    const first = Math.max(this.#firstFrame, Math.floor(from));
    const length = Math.max(0, Math.min(this.#endFrame, Math.floor(to)) - first);
    let best: Sighting | undefined;
    for (const ratio of ratios) {
      const rate = ratio * this.#probe.playbackRate;
      const template = this.#probe.sample(ping, rate);
      const band = { low: LOWEST_HZ / rate, high: Math.min(0.5, this.#probe.topHz / rate) };
      for (const channel of channels) {
        const match = findTemplate(this.#channelSound(channel, first, length), template, band);
        if (match && match.clarity > (best?.clarity ?? 0)) {
          best = { ...match, centre: first + match.centre, channel, ratio };
        }
      }
    }
    return best;
  }

  #channelSound(channel: number, first: number, length: number): Float32Array {
    const start = (first - this.#firstFrame) * this.#channels + channel;
    return new Float32Array(length).map(
      (_, frame) => this.#sound[start + frame * this.#channels] ?? 0,
    );
  }

  #forgetBefore(frame: number): void {
    const frames = Math.max(0, Math.min(frame, this.#endFrame) - this.#firstFrame);
    this.#sound = this.#sound.subarray(frames * this.#channels);
    this.#firstFrame += frames;
  }
}
