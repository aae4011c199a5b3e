import { release } from 'node:os';
import { printable } from '../../base/text.js';
import { listenToTrace } from '../../base/trace.js';
import { packageVersion } from '../session/version.js';
import { Outlet } from './outlet.js';

/** Prints the trace on standard error, for as long as the process lives. */
export function printTrace(): void {
  const outlet = new Outlet(2);
  const print = (line: string) => {
    const seconds = (performance.now() / 1000).toFixed(3);
    outlet.write(`[${seconds.padStart(9)}] ${printable(line)}\n`);
  };
  const system = `Node ${process.versions.node}, Linux ${release()} ${process.arch}`;
  print(`alsa-bridge ${packageVersion()}, ${system}`);
  listenToTrace(print);
}
