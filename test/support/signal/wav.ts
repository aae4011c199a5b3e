import { readFileSync } from 'node:fs';
import type { Run } from './played-log.js';

/** Reads 16-bit stereo to the end of the file, as a recorder that was killed states no length. */
export function readWav(path: string): Run {
  const bytes = readFileSync(path);
  const rate = bytes.readUInt32LE(bytes.indexOf('fmt ') + 12);
  const sound = bytes.subarray(bytes.indexOf('data') + 8);
  const channel = (offset: number) =>
    Float32Array.from(
      { length: Math.floor(sound.length / 4) },
      (_, frame) => sound.readInt16LE(4 * frame + offset) / 32768,
    );
  return { startSeconds: 0, frameSeconds: 1 / rate, left: channel(0), right: channel(2) };
}
