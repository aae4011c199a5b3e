import { release } from 'node:os';
import { isatty } from 'node:tty';
import { packageVersion } from '../../base/package-root.js';
import { printable } from '../../base/text.js';
import { listenToTrace } from '../../base/trace.js';
import type { CommandActions } from '../../companion/control/perform.js';
import { inBackground } from '../../companion/session/process-stat.js';
import type { Session } from '../../companion/session/session.js';
import { Outlet, type Reporter } from './outlet.js';
import { PlainReporter } from './plain.js';

export interface ReportOptions {
  json?: boolean | undefined;
  plain?: boolean | undefined;
  quiet?: boolean | undefined;
  verbose?: boolean | undefined;
}

export async function createReporter(
  session: Session,
  options: ReportOptions & { title: string; actions: CommandActions },
): Promise<Reporter> {
  if (options.verbose) printTrace();
  if (options.json) return new (await import('./json.js')).JsonReporter(session);
  if (!showsLiveView(options)) return new PlainReporter(session, options);
  const { LiveReporter } = await import('./live.js');
  return new LiveReporter(session, options.title, options.actions);
}

/** It needs a terminal that can be drawn on, that is ours, and that the trace does not scroll. */
export function showsLiveView({ json, plain, quiet, verbose }: ReportOptions): boolean {
  if (json || plain || quiet || (verbose && isatty(2))) return false;
  return isatty(1) && process.env.TERM !== 'dumb' && !inBackground();
}

/** Prints the trace on standard error, for as long as the process lives. */
function printTrace(): void {
  const outlet = new Outlet(2);
  const print = (line: string) => {
    const seconds = (performance.now() / 1000).toFixed(3);
    outlet.write(`[${seconds.padStart(9)}] ${printable(line)}\n`);
  };
  const system = `Node ${process.versions.node}, Linux ${release()} ${process.arch}`;
  print(`alsa-bridge ${packageVersion()}, ${system}`);
  listenToTrace(print);
}
