import { type Spectrum, signalOf, spectrumOf } from './fft.js';
import { median } from './statistics.js';

export interface Match {
  /** Where the template's centre lies in the sound, to a fraction of a sample. */
  centre: number;
  inverted: boolean;
  /** The height of the correlation's peak over the level around it. */
  clarity: number;
}

/** In cycles per sample. */
export interface Band {
  low: number;
  high: number;
}

/** Noise reaches this clarity at fewer than one in 10^11 places. */
const LEAST_CLARITY = 7;
/** Noise and the probe stay under this many times the median of their bins; hum and tones do not. */
const TALLEST_BIN = 4;
/** Tapering the ends of the sound keeps a loud tone or an offset from leaking into every bin. */
const TAPER_SHARE_OF_TEMPLATE = 1 / 8;

/** Finds a template in a longer sound by cross-correlation; undefined if it is not clearly there. */
export function findTemplate(
  sound: Float32Array,
  template: Float32Array,
  band: Band,
): Match | undefined {
  const places = sound.length - template.length + 1;
  if (places < 3) return undefined;
  const size = 2 ** Math.ceil(Math.log2(sound.length));
  const bins = { low: Math.ceil(band.low * size), high: Math.floor(band.high * size) };
  const tapered = taperEnds(sound, Math.floor(template.length * TAPER_SHARE_OF_TEMPLATE));
  const cross = crossSpectrum(spectrumOf(tapered, size), spectrumOf(template, size), bins);
  const correlation = signalOf(cross);

  const peak = indexOfLargest(correlation.subarray(0, places));
  const height = correlation[peak] as number;
  const clarity = Math.abs(height) / levelAround(correlation, peak, template.length >> 3);
  if (!(clarity >= LEAST_CLARITY) || peak === 0 || peak === places - 1) return undefined;
  const centre = refinePeak(cross, bins, peak) + (template.length - 1) / 2;
  return { centre, inverted: height < 0, clarity };
}

function taperEnds(sound: Float32Array, length: number): Float32Array {
  const offset = sound.reduce((total, value) => total + value, 0) / sound.length;
  return sound.map((value, index) => {
    const fromEnd = Math.min(index, sound.length - 1 - index);
    const weight = fromEnd < length ? Math.sin((Math.PI / 2) * (fromEnd / length)) ** 2 : 1;
    return (value - offset) * weight;
  });
}

/** Holds the positive frequencies within `bins` only. No weight turns a phase, so none adds delay. */
function crossSpectrum(sound: Spectrum, template: Spectrum, bins: Band): Spectrum {
  const size = sound.real.length;
  const cross = { real: new Float64Array(size), imaginary: new Float64Array(size) };
  const magnitudes = sound.real
    .subarray(0, bins.high)
    .map((real, bin) => Math.sqrt(real ** 2 + (sound.imaginary[bin] as number) ** 2));
  const tallest = TALLEST_BIN * median(magnitudes.subarray(bins.low));
  for (let bin = bins.low; bin < bins.high; bin++) {
    const magnitude = magnitudes[bin] as number;
    const weight = magnitude > tallest ? tallest / magnitude : 1;
    const real = weight * (sound.real[bin] as number);
    const imaginary = weight * (sound.imaginary[bin] as number);
    const templateReal = template.real[bin] as number;
    const templateImaginary = template.imaginary[bin] as number;
    cross.real[bin] = real * templateReal + imaginary * templateImaginary;
    cross.imaginary[bin] = imaginary * templateReal - real * templateImaginary;
  }
  return cross;
}

function indexOfLargest(values: Float64Array): number {
  let largest = 0;
  for (let index = 1; index < values.length; index++) {
    if (Math.abs(values[index] as number) > Math.abs(values[largest] as number)) largest = index;
  }
  return largest;
}

/** Taken near the peak, so that a click or another ping amid silence does not stand out. */
function levelAround(correlation: Float64Array, peak: number, reach: number): number {
  let power = 0;
  for (let index = peak - reach; index <= peak + reach; index++) {
    power += (correlation.at(index % correlation.length) as number) ** 2;
  }
  return Math.sqrt(power / (2 * reach + 1));
}

/** Newton's method on the correlation as the continuous curve that its spectrum defines. */
function refinePeak(cross: Spectrum, bins: Band, peak: number): number {
  let place = peak;
  // The error, half a sample at first, is cubed by each step.
  for (let step = 0; step < 3; step++) {
    let slope = 0;
    let curvature = 0;
    for (let bin = bins.low; bin < bins.high; bin++) {
      const frequency = (2 * Math.PI * bin) / cross.real.length;
      const cos = Math.cos(frequency * place);
      const sin = Math.sin(frequency * place);
      const real = cross.real[bin] as number;
      const imaginary = cross.imaginary[bin] as number;
      slope -= frequency * (real * sin + imaginary * cos);
      curvature -= frequency ** 2 * (real * cos - imaginary * sin);
    }
    place = Math.min(peak + 1, Math.max(peak - 1, place - slope / curvature));
  }
  return place;
}
