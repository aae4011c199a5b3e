import { isatty } from 'node:tty';
import type { CommandActions } from '../ctl/perform.js';
import { inBackground } from '../session/process-stat.js';
import type { Session } from '../session/session.js';
import { PlainReporter } from './plain.js';
import type { Reporter } from './reporter.js';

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
  if (options.verbose) (await import('./trace.js')).printTrace();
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
