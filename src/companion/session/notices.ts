import type { Notice, NoticeCode } from '../../base/notice.js';

// Outputs on one capture hear of its troubles within a few of their ticks of each other.
const SAME_NOTICE_WITHIN_MS = 2000;

/** Notices that only the command gives. Stable, and listed in docs/troubleshooting.md. */
export const COMMAND_NOTICE_CODES = [
  'SAVED_SETTINGS',
  'SETTINGS_UNUSABLE',
  'OPTION_NOT_APPLIED',
  'LIP_SYNC',
  'VIEWER_ENDED',
] as const;

export interface SessionNotice extends Omit<Notice, 'code'> {
  code: NoticeCode | (typeof COMMAND_NOTICE_CODES)[number];
}

/** Every output reports what happens to their shared capture; the user should read it once. */
export class DuplicateNotices {
  #recent: { message: string; atMs: number; outputs: Set<object> }[] = [];

  /** Whether another output has just given the same notice. */
  isDuplicate(output: object, { message }: SessionNotice): boolean {
    const atMs = performance.now();
    this.#recent = this.#recent.filter((recent) => atMs - recent.atMs < SAME_NOTICE_WITHIN_MS);
    const same = this.#recent.find(
      (recent) => recent.message === message && !recent.outputs.has(output),
    );
    if (same) same.outputs.add(output);
    else this.#recent.push({ message, atMs, outputs: new Set([output]) });
    return same !== undefined;
  }
}
