import { BeepFinder } from '../../src/measure/beeps.js';
import { findLag } from '../../src/measure/lag.js';
import { findFlashes, frameInterval, GRID } from '../../src/picture/flashes.js';
import { seededRandom } from '../support/seeded-random.js';
import { gaussian } from './simulated-cable.js';

const SECONDS = 17;
const RATE = 8000;

/**
 * What the analysis makes of a source that claps at `claps`, through a stick whose picture lags.
 * `picture(seconds, column, row)` and `sound(seconds)` add what else the source shows and plays.
 */
export function simulate({
  seed = 1,
  lagMs = 60,
  fps = 60,
  everySeconds = 2,
  claps = Array.from(
    { length: SECONDS / everySeconds + 1 },
    (_, clap) => 0.5 + clap * everySeconds,
  ),
  beeps = claps,
  clapSeconds = 0.2,
  flash = (_column, _row) => 180,
  beepLevel = 0.1,
  /** Whether a frame is the mean over its interval, and not an instant. */
  blends = false,
  pictureNoise = 0,
  soundNoise = 0,
  stampJitterMs = 0,
  lostFrames = 0,
  picture = (_seconds, _column, _row) => 30,
  sound = (_seconds) => 0,
}) {
  const random = seededRandom(seed);
  const clapOf = (times, seconds) =>
    times.find((at) => seconds >= at - 1e-9 && seconds < at + clapSeconds - 1e-9);
  const frames = Array.from({ length: SECONDS * fps }, (_, index) => {
    const seconds = index / fps;
    const instants = Array.from(
      { length: blends ? 20 : 1 },
      (_, step) => seconds + step / 20 / fps,
    );
    const lit = instants.filter((at) => clapOf(claps, at) !== undefined).length / instants.length;
    const brightness = new Float32Array(GRID.columns * GRID.rows).map((_, cell) => {
      const place = [cell % GRID.columns, Math.floor(cell / GRID.columns)];
      const noise = pictureNoise && pictureNoise * gaussian(random);
      return Math.max(0, Math.min(255, picture(seconds, ...place) + lit * flash(...place) + noise));
    });
    return { seconds: seconds + (lagMs + stampJitterMs * gaussian(random)) / 1000, brightness };
  }).filter(() => random() >= lostFrames);

  const finder = new BeepFinder({ rate: RATE, channels: 1 });
  finder.addSound(
    new Float32Array(SECONDS * RATE).map((_, frame) => {
      const seconds = frame / RATE;
      const since = seconds - clapOf(beeps, seconds);
      const beep = since >= 0 ? beepLevel * Math.sin(2 * Math.PI * 1000 * since) : 0;
      return beep + sound(seconds) + (soundNoise && soundNoise * gaussian(random));
    }),
  );
  const heard = finder.beepFrames().map((frame) => frame / RATE);
  return findLag(findFlashes(frames), heard, frameInterval(frames));
}
