import type { Figures } from '../../test/support/signal/figures.js';

export interface SoundFigures
  extends Pick<Figures, 'latencyMs' | 'latencySpanMs' | 'pitchErrorPpm' | 'thdNDb'> {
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
    glitches: figures.glitches.length,
    glitchesAtHostStalls: figures.glitchesAtHostStalls.length,
  };
}
