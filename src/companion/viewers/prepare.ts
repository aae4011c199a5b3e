import type { Session } from '../session/session.js';
import { readMpvCommand } from './mpv/command-line.js';
import { followNewMpv, followRunningMpv } from './mpv/follow.js';
import { ReplugViewer } from './replug.js';
import { findProgram, type Viewer, ViewerProcess } from './viewer.js';

export interface ViewerOptions {
  command?: string[] | undefined;
  /** The node that it shows. Undefined means the only one with sound. */
  video?: string | undefined;
  /** It is ended at an unplug, and started again when the device is back. */
  restart?: boolean | undefined;
  mpvSocket?: string | undefined;
  stdin: 'inherit' | 'ignore';
  sparesStdout?: boolean;
}

/**
 * Readies the viewer, if there is a command, and has the session follow mpv until `ending`.
 * Call it before the session opens a device. Throws if the viewer cannot be run.
 */
export function prepareViewer(
  session: Session,
  { command, video, restart = false, mpvSocket, stdin, sparesStdout }: ViewerOptions,
  ending: AbortSignal,
): Viewer | undefined {
  const mpv = command && readMpvCommand(command, findProgram(command[0] ?? ''));
  const added = mpv ? followNewMpv(session, mpv, mpvSocket, ending) : [];
  if (!mpv && mpvSocket !== undefined) followRunningMpv(session, mpvSocket, ending);
  if (!command) return undefined;
  // Opening the sound adds our stream's name to the environment.
  const env = { ...process.env };
  return new ReplugViewer(session, {
    command: command.toSpliced(mpv?.optionsEnd ?? 0, 0, ...added),
    video,
    restart,
    spawn: (words) => new ViewerProcess(words, { stdin, env, sparesStdout }),
  });
}
