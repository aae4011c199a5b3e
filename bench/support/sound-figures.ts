import type { Figures } from '../../test/support/signal/figures.js';
import type { Column } from './table.js';

export interface SoundFigures
  extends Pick<
    Figures,
    'latencyMs' | 'latencySpanMs' | 'pitchErrorPpm' | 'thdNDb' | 'soundPercent'
  > {
  glitches: number;
  glitchesAtHostStalls: number;
}

/** What the benchmarks report of a signal. */
export function soundFigures(figures: Figures): SoundFigures {
  return {
    latencyMs: figures.latencyMs,
    latencySpanMs: figures.latencySpanMs,
    pitchErrorPpm: figures.pitchErrorPpm,
    thdNDb: figures.thdNDb,
    soundPercent: figures.soundPercent,
    glitches: figures.glitches.length,
    glitchesAtHostStalls: figures.glitchesAtHostStalls.length,
  };
}

/** Empty for a contender that was not listened to. */
export const SOUND_COLUMNS: Column<Partial<SoundFigures>>[] = [
  ['Latency ms', (sound) => sound.latencyMs?.toFixed(2)],
  ['Span ms', (sound) => sound.latencySpanMs?.toFixed(3)],
  ['Pitch ppm', (sound) => sound.pitchErrorPpm?.toFixed(1)],
  ['THD+N dB', (sound) => sound.thdNDb?.toFixed(1)],
  ['Sound %', (sound) => sound.soundPercent?.toFixed(1)],
  ['Glitches', (sound) => sound.glitches?.toString().concat(` (${sound.glitchesAtHostStalls})`)],
];
