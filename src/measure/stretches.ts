import { mean, median, sum } from '../base/statistics.js';
import type { Arrival } from './ping-tracker.js';

/** Pings in a row that lie on one line: no frame was lost or repeated between them. */
export type Stretch = Arrival[];

/** Two pings define a line whatever they are; it takes a third to confirm it. */
const FEWEST_PINGS = 3;
/** How far a ping may be off the line, in median deviations: about four standard deviations. */
const MOST_DEVIATION = 6;
/** The bounds of that distance, in capture frames. On a clean cable one slipped frame exceeds it. */
const TOLERANCE_FRAMES = { least: 0.5, most: 8 };

/** Groups arrivals and drops the strays. `unbroken` says that no xrun lies between two of them. */
export function findStretches(
  arrivals: Arrival[],
  unbroken: (from: Arrival, to: Arrival) => boolean,
): Stretch[] {
  const links = arrivals.slice(1).flatMap((to, index) => {
    const from = arrivals[index] as Arrival;
    if (to.ping !== from.ping + 1 || !unbroken(from, to)) return [];
    return [{ from, to, frames: to.captureFrame - from.captureFrame }];
  });
  const usualFrames = median(links.map(({ frames }) => frames));
  const spread = MOST_DEVIATION * median(links.map(({ frames }) => Math.abs(frames - usualFrames)));
  const tolerance = Math.min(TOLERANCE_FRAMES.most, Math.max(TOLERANCE_FRAMES.least, spread));

  const stretches: Stretch[] = [];
  for (const { from, to, frames } of links) {
    if (Math.abs(frames - usualFrames) > tolerance) continue;
    const latest = stretches.at(-1);
    if (latest?.at(-1) === from) latest.push(to);
    else stretches.push([from, to]);
  }
  return stretches.filter((stretch) => stretch.length >= FEWEST_PINGS);
}

/** Capture frames for each playback frame: the one slope that fits all stretches best. */
export function framesRatio(stretches: Stretch[]): number {
  const centred = stretches.flatMap((stretch) => {
    const playback = mean(stretch.map(({ playbackFrame }) => playbackFrame));
    const capture = mean(stretch.map(({ captureFrame }) => captureFrame));
    return stretch.map((at) => ({ x: at.playbackFrame - playback, y: at.captureFrame - capture }));
  });
  return sum(centred.map(({ x, y }) => x * y)) / sum(centred.map(({ x }) => x * x));
}
