import type { Notice, NoticeCode } from '../../base/notice.js';
import type { PcmConnection } from '../../pcm/connection.js';

/** Some notices are worded off the tick, since a driver has to be asked. They may come to nothing. */
export type PendingNotice = Notice | Promise<Notice | undefined>;

export function noticeAbout(
  { side, locator }: PcmConnection,
  code: NoticeCode,
  predicate: string,
): Notice {
  return { code, side, message: `The ${side} ${locator.label()} ${predicate}` };
}
