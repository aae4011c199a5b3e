export interface Spectrum {
  real: Float64Array;
  imaginary: Float64Array;
}

/** The spectrum of a signal that is padded with zeros to `size`, a power of two. */
export function spectrumOf(signal: Float32Array, size: number): Spectrum {
  const spectrum = { real: new Float64Array(size), imaginary: new Float64Array(size) };
  spectrum.real.set(signal);
  transform(spectrum.real, spectrum.imaginary);
  return spectrum;
}

/** The real part of the inverse transform, not divided by its size. */
export function signalOf(spectrum: Spectrum): Float64Array {
  const real = spectrum.real.slice();
  // Swapping the parts turns the forward transform into the inverse one.
  transform(spectrum.imaginary.slice(), real);
  return real;
}

/** Radix 2, in place. */
function transform(real: Float64Array, imaginary: Float64Array): void {
  const size = real.length;
  reverseBitOrder(real);
  reverseBitOrder(imaginary);
  for (let half = 1; half < size; half *= 2) {
    const stepCos = Math.cos(Math.PI / half);
    const stepSin = -Math.sin(Math.PI / half);
    for (let start = 0; start < size; start += 2 * half) {
      let cos = 1;
      let sin = 0;
      for (let low = start, high = start + half; low < start + half; low++, high++) {
        const lowReal = real[low] as number;
        const lowImaginary = imaginary[low] as number;
        const turnedReal = (real[high] as number) * cos - (imaginary[high] as number) * sin;
        const turnedImaginary = (real[high] as number) * sin + (imaginary[high] as number) * cos;
        real[low] = lowReal + turnedReal;
        imaginary[low] = lowImaginary + turnedImaginary;
        real[high] = lowReal - turnedReal;
        imaginary[high] = lowImaginary - turnedImaginary;
        const nextCos = cos * stepCos - sin * stepSin;
        sin = cos * stepSin + sin * stepCos;
        cos = nextCos;
      }
    }
  }
}

function reverseBitOrder(values: Float64Array): void {
  for (let index = 1, mirror = 0; index < values.length; index++) {
    let bit = values.length >> 1;
    for (; mirror & bit; bit >>= 1) mirror ^= bit;
    mirror ^= bit;
    if (index < mirror) {
      const value = values[index] as number;
      values[index] = values[mirror] as number;
      values[mirror] = value;
    }
  }
}
