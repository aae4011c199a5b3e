import { release } from 'node:os';
import type { StreamFormat } from '../../base/formats.js';
import { printable } from '../../base/text.js';
import { listenToTrace } from '../../base/trace.js';
import { describeFormat } from '../session/describe.js';
import type { Session } from '../session/session.js';
import { packageVersion } from '../session/version.js';
import { Outlet } from './outlet.js';

function describeStream(stream: StreamFormat): string {
  const sizes = `period ${stream.periodFrames} frames, buffer ${stream.bufferFrames} frames`;
  return `${stream.pcm}, ${describeFormat(stream)}, ${sizes}`;
}

/** Prints the trace on standard error, for as long as the process lives. */
export function printTrace(session: Session): void {
  const outlet = new Outlet(2);
  const print = (line: string) => {
    const seconds = (performance.now() / 1000).toFixed(3);
    outlet.write(`[${seconds.padStart(9)}] ${printable(line)}\n`);
  };
  const system = `Node ${process.versions.node}, Linux ${release()} ${process.arch}`;
  print(`alsa-bridge ${packageVersion()}, ${system}`);
  session.on('started', ({ capture, playback }) => {
    print(`capture ${describeStream(capture)}`);
    print(`playback ${describeStream(playback)}`);
  });
  listenToTrace(print);
}
