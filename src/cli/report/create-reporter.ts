import { isatty } from 'node:tty';
import { inBackground } from '../session/process-stat.js';
import type { Session } from '../session/session.js';
import { PlainReporter } from './plain.js';
import type { Reporter } from './reporter.js';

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
