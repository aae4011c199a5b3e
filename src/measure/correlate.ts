import FFT from 'fft.js';
import { median } from '../base/statistics.js';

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

/** The real and the imaginary part of each bin, in turn. */
type Spectrum = Float64Array;

/** Noise reaches this clarity at fewer than one in 10^11 places. */
const LEAST_CLARITY = 7;
/** A bin is limited to this many times the median bin. Hum and tones exceed it; pings do not. */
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
  const correlation = realSignalOf(cross);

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

/** A transform's tables take longer to make than to use, and only a few sizes occur. */
const transforms = new Map<number, FFT>();

function transformOf(size: number): FFT {
  const transform = transforms.get(size) ?? new FFT(size);
  transforms.set(size, transform);
  return transform;
}

/** Pads the signal with zeros to `size`. Only the positive frequencies of the result are valid. */
function spectrumOf(signal: Float32Array, size: number): Spectrum {
  const padded = new Float64Array(size);
  padded.set(signal);
  const spectrum = new Float64Array(2 * size);
  transformOf(size).realTransform(spectrum, padded);
  return spectrum;
}

function realSignalOf(spectrum: Spectrum): Float64Array {
  const size = spectrum.length / 2;
  const signal = new Float64Array(2 * size);
  transformOf(size).inverseTransform(signal, spectrum);
  return transformOf(size).fromComplexArray(signal, new Float64Array(size));
}

/** Zero outside `bins`. The weights are real numbers, so they change no phase and add no delay. */
function crossSpectrum(sound: Spectrum, template: Spectrum, bins: Band): Spectrum {
  const cross = new Float64Array(sound.length);
  const magnitudes = new Float64Array(bins.high).map((_, bin) =>
    Math.sqrt((sound[2 * bin] as number) ** 2 + (sound[2 * bin + 1] as number) ** 2),
  );
  const tallest = TALLEST_BIN * median(magnitudes.subarray(bins.low));
  for (let bin = bins.low; bin < bins.high; bin++) {
    const magnitude = magnitudes[bin] as number;
    const weight = magnitude > tallest ? tallest / magnitude : 1;
    const real = weight * (sound[2 * bin] as number);
    const imaginary = weight * (sound[2 * bin + 1] as number);
    const templateReal = template[2 * bin] as number;
    const templateImaginary = template[2 * bin + 1] as number;
    cross[2 * bin] = real * templateReal + imaginary * templateImaginary;
    cross[2 * bin + 1] = imaginary * templateReal - real * templateImaginary;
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

/** The RMS near the peak only. Against a whole quiet sound, any click would look like a match. */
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
      const frequency = (2 * Math.PI * bin) / (cross.length / 2);
      const cos = Math.cos(frequency * place);
      const sin = Math.sin(frequency * place);
      const real = cross[2 * bin] as number;
      const imaginary = cross[2 * bin + 1] as number;
      slope -= frequency * (real * sin + imaginary * cos);
      curvature -= frequency ** 2 * (real * cos - imaginary * sin);
    }
    place = Math.min(peak + 1, Math.max(peak - 1, place - slope / curvature));
  }
  return place;
}
