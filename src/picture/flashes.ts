// Finds flashes in a picture. Each cell of a grid is searched by itself, since a flash may be small.
import { median, quantile, sum } from '../base/statistics.js';

/** As in native/v4l/brightness.h. */
export const GRID = { columns: 16, rows: 9 };

export interface Frame {
  /** Its timestamp. */
  seconds: number;
  /** The mean of each cell of the grid, row by row, from 0 to 255. */
  brightness: Float32Array;
}

export interface Flash {
  /** The latest moment at which it can have begun. */
  seconds: number;
  /** How much earlier that may have been: back to the last dark frame, or 0 if it is known exactly. */
  doubtSeconds: number;
}

/** The flashes of one cell. */
export interface FlashTrain {
  flashes: Flash[];
  /** The brightness that a flash adds to the cell and its neighbours together. */
  strength: number;
}

/** The least rise in a cell's brightness that can be a flash. */
const LEAST_RISE = 16;
/** A flash's rise is this many times the cell's noise, or more. */
const LEAST_RISE_OVER_NOISE = 3;
/** A cell that is lit for more of the time shows dark flashes, whose ends would pass for starts. */
const MOST_LIT_SHARE = 0.65;
/** The share of flashes that must lighten the whole picture. Changes elsewhere may hide the rest. */
const LEAST_LIGHTENING_SHARE = 0.25;
/** The frames on each side of a flash whose timestamps smooth its own. */
const SMOOTHING_FRAMES = 4;

export function frameInterval(frames: Frame[]): number {
  return median(
    frames.slice(1).map(({ seconds }, index) => seconds - (frames[index] as Frame).seconds),
  );
}

/** The cells that flash, the strongest first. */
export function findFlashes(frames: Frame[]): FlashTrain[] {
  const interval = frameInterval(frames);
  const trains = Array.from({ length: GRID.columns * GRID.rows }, (_, cell) => {
    const levels = frames.map(({ brightness }) => brightness[cell] as number);
    const gain = ({ first, full }: Edge, lightOf: (frame: Frame) => number): number =>
      lightOf(frames[full] as Frame) - lightOf(frames[first - 1] as Frame);
    const gainAround = (edge: Edge): number => gain(edge, (frame) => lightAround(frame, cell));
    // Something bright that moves into the cell has left another, and so adds no light: neither
    // around the cell, nor, if it has jumped there, to the picture as a whole.
    const edges = findEdges(levels).filter((edge) => gainAround(edge) >= edge.rise / 2);
    const lightening = edges.filter((edge) => gain(edge, totalLight) >= edge.rise / 2);
    if (edges.length === 0 || lightening.length < LEAST_LIGHTENING_SHARE * edges.length) return [];
    const strength = median(edges.map(gainAround));
    const flashes = edges.map(({ first, litShare }) => {
      const gap = (frames[first] as Frame).seconds - (frames[first - 1] as Frame).seconds;
      return {
        // A frame that is partly lit tells when in that frame the flash began.
        seconds: smoothedSeconds(frames, first, interval) + (1 - litShare) * interval,
        doubtSeconds: litShare < 1 ? 0 : Math.max(1, Math.round(gap / interval)) * interval,
      };
    });
    return { flashes, strength };
  });
  return trains.flat().sort((a, b) => b.strength - a.strength);
}

/** A step from dark to lit. */
interface Edge {
  /** The first frame that is lit at all, and the first that is lit fully. */
  first: number;
  full: number;
  /** How much of the first frame is lit. A frame rate converter or one lit field makes it partial. */
  litShare: number;
  rise: number;
}

function findEdges(levels: number[]): Edge[] {
  const at = (index: number): number => levels[index] as number;
  const rises = levels.slice(2).map((level, index) => level - at(index));
  // Each flash makes two of these rises. Passing over the four largest passes over two scene cuts.
  const rise = quantile(rises, 1 - 4 / (rises.length - 1));
  if (!(rise >= LEAST_RISE)) return [];
  const steps = levels.slice(1).map((level, index) => Math.abs(level - at(index)));
  const noise = quantile(
    steps.filter((step) => step < rise / 4),
    0.9,
  );
  if (!(rise >= LEAST_RISE_OVER_NOISE * noise)) return [];
  const middle = quantile(levels, 0.1) + rise / 2;
  if (levels.filter((level) => level > middle).length > MOST_LIT_SHARE * levels.length) return [];

  // A frame within this of the dark or the lit level counts as wholly dark or lit.
  const margin = Math.max(0.1 * rise, 1.5 * noise);
  const edges: Edge[] = [];
  for (let index = 2; index + 1 < levels.length; index++) {
    if (at(index) <= middle || at(index - 1) > middle || at(index - 2) > middle) continue;
    const [dark, lit] = [at(index - 2), Math.max(at(index), at(index + 1))];
    if (lit - dark < rise / 2) continue;
    const first = at(index - 1) > dark + margin ? index - 1 : index;
    const isPartial = at(first) < lit - margin;
    const litShare = isPartial ? (at(first) - dark) / (lit - dark) : 1;
    edges.push({ first, full: isPartial ? first + 1 : first, litShare, rise: lit - dark });
  }
  return edges;
}

function totalLight({ brightness }: Frame): number {
  return brightness.reduce((total, level) => total + level, 0);
}

function lightAround({ brightness }: Frame, cell: number): number {
  const [column, row] = [cell % GRID.columns, Math.floor(cell / GRID.columns)];
  const [left, right] = [Math.max(0, column - 1), Math.min(GRID.columns, column + 2)];
  const starts = [row - 1, row, row + 1]
    .filter((each) => each >= 0)
    .map((each) => each * GRID.columns);
  return sum(starts.flatMap((start) => [...brightness.subarray(start + left, start + right)]));
}

/** Frames come at a steady rate, so the midpoint of two neighbours is another reading of a stamp. */
function smoothedSeconds(frames: Frame[], index: number, interval: number): number {
  const own = (frames[index] as Frame).seconds;
  const midpoints = Array.from({ length: SMOOTHING_FRAMES + 1 }, (_, distance) => {
    const [before, after] = [frames[index - distance], frames[index + distance]];
    if (!before || !after) return [];
    const hasLostFrame = Math.round((after.seconds - before.seconds) / interval) !== 2 * distance;
    return hasLostFrame ? [] : (before.seconds + after.seconds) / 2;
  });
  return median(midpoints.flat()) || own;
}
