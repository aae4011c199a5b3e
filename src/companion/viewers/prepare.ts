import type { Session } from '../session/session.js';
import { readMpvCommand } from './mpv/command-line.js';
import { followNewMpv, followRunningMpv } from './mpv/follow.js';
import { findProgram, Viewer } from './viewer.js';

interface ViewerOptions {
  command?: string[] | undefined;
  mpvSocket?: string | undefined;
  stdin: 'inherit' | 'ignore';
}

/**
 * Readies the viewer, if there is a command, and has the session follow mpv until `ending`.
 * Call it before the session opens a device. Throws if the viewer cannot be run.
 */
export function prepareViewer(
  session: Session,
  { command, mpvSocket, stdin }: ViewerOptions,
  ending: AbortSignal,
): Viewer | undefined {
  const mpv = command && readMpvCommand(command, findProgram(command[0] ?? ''));
  if (mpv) {
    const added = followNewMpv(session, mpv, mpvSocket, ending);
    return new Viewer(command.toSpliced(mpv.optionsEnd, 0, ...added), stdin);
  }
  if (mpvSocket !== undefined) followRunningMpv(session, mpvSocket, ending);
  return command && new Viewer(command, stdin);
}
