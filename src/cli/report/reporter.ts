import { isatty } from 'node:tty';
import type { Failure } from '../failure.js';
import { inBackground } from '../run/process-stat.js';
import type { Session } from '../run/session.js';
import { PlainReporter } from './plain.js';

/** Tells the user what a session does. No reporter ever waits for its reader. */
export interface Reporter {
  /** Something is amiss, and the command goes on. */
  warn(failure: Failure): void;
  /** The last call. `failure` is what ended the command, if anything did; the caller prints it. */
  close(failure?: Failure): void;
}

export interface ReportOptions {
  json?: boolean | undefined;
  plain?: boolean | undefined;
}

export async function createReporter(
  session: Session,
  options: ReportOptions & { title: string; quit: () => void },
): Promise<Reporter> {
  if (options.json) return new (await import('./json.js')).JsonReporter(session);
  if (options.plain || !hasScreen()) return new PlainReporter(session);
  const { LiveReporter } = await import('./live.js');
  return new LiveReporter(session, options.title, options.quit);
}

/** Whether standard output is a terminal that can be drawn on, and ours to draw on. */
export function hasScreen(): boolean {
  return isatty(1) && process.env.TERM !== 'dumb' && !inBackground();
}
