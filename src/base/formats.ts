export type Side = 'capture' | 'playback';

export const SIDES: readonly Side[] = ['capture', 'playback'];

export type SampleFormat = 'S16_LE' | 'S24_LE' | 'S24_3LE' | 'S32_LE' | 'FLOAT_LE';

export const SAMPLE_FORMATS: readonly SampleFormat[] = [
  'S16_LE',
  'S24_LE',
  'S24_3LE',
  'S32_LE',
  'FLOAT_LE',
];

/** What was negotiated with one device. */
export interface StreamFormat {
  /** The ALSA name that was opened. It changes when a replugged device gets a new number. */
  pcm: string;
  format: SampleFormat;
  rate: number;
  channels: number;
  periodFrames: number;
  bufferFrames: number;
}
