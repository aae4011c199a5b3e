import { existsSync, readFileSync } from 'node:fs';

/** Sound that was played without a stop, at one rate. */
export interface Run {
  startSeconds: number;
  frameSeconds: number;
  left: Float32Array;
  right: Float32Array;
}

// The entries that native/virtual-card/dac.cpp writes: five doubles, and after FRAMES the sound.
const STRETCH = 2;
const FRAMES = 3;
const STOPPED = 4;
const ENTRY_BYTES = 40;
const FRAME_BYTES = 8;

interface Entry {
  firstFrame: number;
  endFrame: number;
  seconds: number;
  frameSeconds: number;
  soundOffset: number;
}

/** What a virtual card has played, up to `nowSeconds` if it is still running. */
export function readPlayedLog(path: string, nowSeconds: number): Run[] {
  const bytes = existsSync(path) ? readFileSync(path) : Buffer.alloc(0);
  const log = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const runs: Run[] = [];
  let stretches: Entry[] = [];
  let chunks: Entry[] = [];
  const finish = (stopSeconds: number) => {
    runs.push(...stretches.map((stretch) => assemble(log, stretch, chunks, stopSeconds)));
    stretches = [];
    chunks = [];
  };

  for (let offset = 0; offset + ENTRY_BYTES <= log.byteLength; ) {
    const field = (index: number) => log.getFloat64(offset + 8 * index, true);
    const kind = field(0);
    const entry = {
      firstFrame: field(1),
      endFrame: field(2),
      seconds: field(3),
      frameSeconds: field(4),
      soundOffset: offset + ENTRY_BYTES,
    };
    offset += ENTRY_BYTES;
    if (kind === FRAMES) {
      offset += (entry.endFrame - entry.firstFrame) * FRAME_BYTES;
      if (offset <= log.byteLength) chunks.push(entry);
    } else if (kind === STRETCH) {
      stretches.push(entry);
    } else {
      finish(kind === STOPPED ? entry.seconds : nowSeconds);
    }
  }
  finish(nowSeconds);
  return runs.filter((run) => run.left.length > 0);
}

function assemble(log: DataView, stretch: Entry, chunks: Entry[], stopSeconds: number): Run {
  const { firstFrame, seconds, frameSeconds } = stretch;
  const written = chunks.reduce((end, chunk) => Math.max(end, chunk.endFrame), 0);
  const reached = firstFrame + Math.floor((stopSeconds - seconds) / frameSeconds);
  const endFrame = Math.max(firstFrame, Math.min(written, reached, stretch.endFrame));
  const left = new Float32Array(endFrame - firstFrame);
  const right = new Float32Array(left.length);
  for (const chunk of chunks) {
    const end = Math.min(chunk.endFrame, endFrame);
    for (let frame = Math.max(chunk.firstFrame, firstFrame); frame < end; frame++) {
      const offset = chunk.soundOffset + (frame - chunk.firstFrame) * FRAME_BYTES;
      left[frame - firstFrame] = log.getFloat32(offset, true);
      right[frame - firstFrame] = log.getFloat32(offset + 4, true);
    }
  }
  return { startSeconds: seconds, frameSeconds, left, right };
}

/** The part of a run between two instants; it may be empty. */
export function excerpt(run: Run, fromSeconds: number, toSeconds: number): Run {
  const frameAt = (seconds: number) =>
    Math.max(0, Math.ceil((seconds - run.startSeconds) / run.frameSeconds));
  const [first, end] = [frameAt(fromSeconds), frameAt(toSeconds)];
  return {
    startSeconds: run.startSeconds + first * run.frameSeconds,
    frameSeconds: run.frameSeconds,
    left: run.left.subarray(first, end),
    right: run.right.subarray(first, end),
  };
}
