import { findTemplate, type Match } from './correlate.js';
import type { PingSignal } from './ping-signal.js';

/** The centre of one ping, as a frame of each device. */
export interface Arrival {
  ping: number;
  playbackFrame: number;
  captureFrame: number;
  channel: number;
  inverted: boolean;
}

/** With a ping and its margins, this fills a transform of 2^17 points at 48 kHz. */
export const LONGEST_ROUND_TRIP_SECONDS = 2.4;
/** Round trips up to this are searched first, with a transform of a quarter of that size. */
const USUAL_ROUND_TRIP_SECONDS = 0.33;
/** After this many missed pings the search starts afresh: the delay or channel may have changed. */
const MOST_PINGS_MISSED = 4;
/** How far around its expected place a ping is looked for. */
const MARGIN_SECONDS = 0.06;
/** Below this lie hum and the phase shift of coupling capacitors. */
const LOWEST_HZ = 200;
/** A search of the whole range is slow, so after one that fails some pings are passed over. */
const PINGS_BETWEEN_WIDE_SEARCHES = 3;
/** A ping that is stretched by less than this is found as well as one that is not. */
const HARMLESS_STRETCH = 500e-6;

/** A range of capture frames, and the ratios and channels to try there. */
interface Place {
  from: number;
  to: number;
  /** Default: the likely ones at the time of the search. */
  ratios?: number[];
  channels: number[];
}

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
  readonly #pings: PingSignal;
  readonly #rate: number;
  readonly #channels: number;
  readonly #awaited: { ping: number; earliestFrame: number; places?: Place[] }[] = [];
  #sound = new Float32Array(0);
  #firstFrame = 0;
  #last: (Sighting & { ping: number; playbackFrame: number; lagFrames: number }) | undefined;
  #nextWideSearch = 0;

  constructor(pings: PingSignal, capture: { rate: number; channels: number }) {
    this.#pings = pings;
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
    for (let next = this.#awaited[0]; next; next = this.#awaited[0]) {
      const { ping, earliestFrame } = next;
      next.places ??= this.#placesFor(ping, earliestFrame);
      for (let place = next.places[0]; place; place = next.places[0]) {
        if (place.to > this.#endFrame && !ended) return;
        const sighting = this.#look(ping, { ratios: this.#likelyRatios(clockRatio), ...place });
        if (sighting) this.#record(ping, earliestFrame, sighting);
        next.places = sighting ? [] : next.places.slice(1);
      }
      this.#awaited.shift();
      this.#forgetBefore(earliestFrame - Math.round(MARGIN_SECONDS * this.#rate));
    }
  }

  /** Where to look for a ping, the cheapest first. */
  #placesFor(ping: number, earliestFrame: number): Place[] {
    const { start, centre } = this.#pings.framesOf(ping);
    const last = this.#last;
    const margin = MARGIN_SECONDS * this.#rate;
    const reach = (centre - start) * (last?.ratio ?? this.#nominalRatio) + margin;
    if (last && ping - last.ping <= MOST_PINGS_MISSED) {
      const around = (frame: number, frames: number): Place => ({
        from: frame - frames,
        to: frame + frames,
        ratios: [last.ratio],
        channels: [last.channel],
      });
      const inStep = around(last.centre + (centre - last.playbackFrame) * last.ratio, reach);
      // An xrun breaks the count of frames, but leaves the delay much as it was.
      const sameDelay = around(earliestFrame + last.lagFrames, reach + 3 * margin);
      return last.ping === ping - 1 ? [inStep, sameDelay] : [sameDelay];
    }
    if (ping < this.#nextWideSearch) return [];
    this.#nextWideSearch = ping + 1 + PINGS_BETWEEN_WIDE_SEARCHES;
    return [USUAL_ROUND_TRIP_SECONDS, LONGEST_ROUND_TRIP_SECONDS].map((seconds) => ({
      from: earliestFrame - margin,
      to: earliestFrame + seconds * this.#rate + 2 * reach,
      channels: Array.from({ length: this.#channels }, (_, channel) => channel),
    }));
  }

  get #nominalRatio(): number {
    return this.#rate / this.#pings.playbackRate;
  }

  get #endFrame(): number {
    return this.#firstFrame + this.#sound.length / this.#channels;
  }

  /** Both ratios are tried: a device may not run at its nominal rate, and load may spoil `clockRatio`. */
  #likelyRatios(clockRatio: number): number[] {
    const stretch = clockRatio / this.#nominalRatio;
    const matters = Math.abs(stretch - 1) > HARMLESS_STRETCH && stretch > 0.2 && stretch < 5;
    return matters ? [this.#nominalRatio, clockRatio] : [this.#nominalRatio];
  }

  #record(ping: number, earliestFrame: number, sighting: Sighting): void {
    const playbackFrame = this.#pings.framesOf(ping).centre;
    const { centre: captureFrame, channel, inverted } = sighting;
    this.#last = { ...sighting, ping, playbackFrame, lagFrames: captureFrame - earliestFrame };
    this.arrivals.push({ ping, playbackFrame, captureFrame, channel, inverted });
  }

  /** The clearest sighting in a place. */
  #look(ping: number, { from, to, ratios, channels }: Required<Place>): Sighting | undefined {
    const first = Math.max(this.#firstFrame, Math.floor(from));
    const length = Math.max(0, Math.min(this.#endFrame, Math.floor(to)) - first);
    let best: Sighting | undefined;
    for (const ratio of ratios) {
      const rate = ratio * this.#pings.playbackRate;
      const template = this.#pings.sample(ping, rate);
      const band = { low: LOWEST_HZ / rate, high: Math.min(0.5, this.#pings.topHz / rate) };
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
