import type { Failure } from '../session/failure.js';

/** Tells the user what a session does. No reporter ever waits for its reader. */
export interface Reporter {
  /** Something is amiss, and the command goes on. */
  warn(failure: Failure): void;
  /** The last call. `failure` is what ended the command, if anything did; the caller prints it. */
  close(failure?: Failure): void;
}
