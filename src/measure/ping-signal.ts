// The meter plays a train of pings: short bursts of noise, each unlike the others, so that a ping
// can be recognised on its return. A ping is defined in continuous time, so it can be sampled at any
// rate, and it is its own mirror image, so a drifting clock stretches it without moving its centre.

/** Long enough to be found 15 dB under the noise in its band. */
const PING_SECONDS = 0.16;
export const PING_INTERVAL_SECONDS = 0.2;
/** The train repeats after 12.8 s, far beyond any delay that could be mistaken for a short one. */
const DISTINCT_PINGS = 64;
/** At the middle of a ping the level is -26 dBFS: quiet, should a loudspeaker be connected. */
const AMPLITUDE = 0.05;
/** Pulses at this rate fill the band up to 6 kHz, which even small loudspeakers pass. */
const PULSES_PER_SECOND = 12_000;
/** Keeps the band's edge below half of the lower sample rate. */
const MOST_PULSES_PER_FRAME = 0.7;
/** The zero crossings on each side of a pulse. */
const PULSE_REACH = 6;

export class PingSignal {
  readonly playbackRate: number;
  /** The highest frequency in a ping. */
  readonly topHz: number;
  readonly #pulsesPerSecond: number;
  readonly #intervalFrames: number;

  constructor(playbackRate: number, captureRate: number) {
    const lowerRate = Math.min(playbackRate, captureRate);
    this.playbackRate = playbackRate;
    this.#pulsesPerSecond = Math.min(PULSES_PER_SECOND, MOST_PULSES_PER_FRAME * lowerRate);
    this.#intervalFrames = Math.round(PING_INTERVAL_SECONDS * playbackRate);
    this.topHz = 0.6 * this.#pulsesPerSecond;
  }

  /** The playback frames between which a ping lies, and its centre. */
  framesOf(ping: number): { start: number; centre: number; end: number } {
    const start = ping * this.#intervalFrames;
    const reach = Math.floor((PING_SECONDS / 2) * this.playbackRate);
    return { start, centre: start + reach, end: start + 2 * reach };
  }

  /** What to play in a loop, from frame 0. */
  render(): Float32Array {
    const sound = new Float32Array(DISTINCT_PINGS * this.#intervalFrames);
    for (let ping = 0; ping < DISTINCT_PINGS; ping++) {
      sound.set(this.sample(ping, this.playbackRate), this.framesOf(ping).start);
    }
    return sound;
  }

  /** A ping at any rate. Its centre is the middle one of an odd number of samples. */
  sample(ping: number, rate: number): Float32Array {
    const reach = Math.floor((PING_SECONDS / 2) * rate);
    const pulseCount = Math.ceil((PING_SECONDS / 2) * this.#pulsesPerSecond) + PULSE_REACH + 1;
    const signs = randomSigns(ping % DISTINCT_PINGS, pulseCount);
    const samples = new Float32Array(2 * reach + 1);
    for (let offset = 0; offset <= reach; offset++) {
      const seconds = offset / rate;
      const envelope = AMPLITUDE * Math.cos((Math.PI * seconds) / PING_SECONDS);
      const value = envelope * sumPulses(signs, seconds * this.#pulsesPerSecond);
      samples[reach + offset] = value;
      samples[reach - offset] = value;
    }
    return samples;
  }
}

/** The band-limited curve through `signs`, mirrored at 0. */
function sumPulses(signs: Int8Array, position: number): number {
  const whole = Math.floor(position);
  if (position === whole) return signs[whole] as number;
  const sine = Math.sin(Math.PI * (position - whole)) / Math.PI;
  let total = 0;
  for (let step = 1 - PULSE_REACH; step <= PULSE_REACH; step++) {
    const distance = position - whole - step;
    const sinc = (step & 1 ? -sine : sine) / distance;
    const taper = (1 - (distance / PULSE_REACH) ** 2) ** 2;
    total += (signs[Math.abs(whole + step)] as number) * sinc * taper;
  }
  return total;
}

/** From MurmurHash3's finaliser, whose outputs for neighbouring inputs are unrelated. */
function randomSigns(seed: number, count: number): Int8Array {
  return Int8Array.from({ length: count }, (_, index) => {
    let hash = Math.imul((seed << 16) + index + 1, 0x9e3779b1);
    hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
    hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
    return hash < 0 ? -1 : 1;
  });
}
