import { setTimeout as sleep } from 'node:timers/promises';
import { desktopAddon } from '../native/desktop.js';
import { type BusCall, type BusReply, callSystemBus } from './system-bus.js';

/** `reason` is a clause, such as "rtkit cannot be reached". */
export type RtkitAnswer = { isGranted: true } | { isGranted: false; reason: string };

/** The highest that rtkit allows. */
export interface RtkitTerms {
  priority: number;
  timeLimitMicroseconds: number;
}

/** Above every ordinary process, below the sound servers and the kernel's interrupt threads. */
const REALTIME_PRIORITY = 10;
/** rtkit allows a user 25 requests in 20 s. The desktop's other programs need theirs. */
const RATE_LIMIT = { requests: 8, windowMs: 20_000 };
const RTKIT = { service: 'org.freedesktop.RealtimeKit1', path: '/org/freedesktop/RealtimeKit1' };

/** When the latest requests were made, or are due. */
const requestTimesMs: number[] = [];

/**
 * Asks rtkit to make a thread of this process real-time. If rtkit is there, this lowers the hard
 * RLIMIT_RTTIME as it demands. It never rejects, and does not keep the process alive.
 */
export async function askRtkit(threadId: number): Promise<RtkitAnswer> {
  const refuse = (reason: string): RtkitAnswer => ({ isGranted: false, reason });
  await awaitTurn();
  const terms = await readRtkitTerms();
  if ('reason' in terms) return refuse(terms.reason);
  if (!desktopAddon().lowerTimeLimit(terms.timeLimitMicroseconds)) {
    return refuse('RLIMIT_RTTIME would be too low');
  }
  const reply = await callSystemBus({
    ...RTKIT,
    interface: RTKIT.service,
    method: 'MakeThreadRealtimeWithPID',
    values: [
      ['uint64', process.pid],
      ['uint64', threadId],
      ['uint32', Math.min(REALTIME_PRIORITY, terms.priority)],
    ],
  });
  return 'error' in reply ? refuse(explainRefusal(reply.error)) : { isGranted: true };
}

/** Changes nothing. It does not keep the process alive either. */
export async function readRtkitTerms(): Promise<RtkitTerms | { reason: string }> {
  const limit = await readProperty('RTTimeUSecMax');
  if ('error' in limit) {
    const lacksProgram = limit.error.startsWith('none of');
    return { reason: lacksProgram ? `rtkit cannot be asked: ${limit.error}` : 'no rtkit answers' };
  }
  const terms = {
    priority: lastNumber(await readProperty('MaxRealtimePriority')),
    timeLimitMicroseconds: Math.min(lastNumber(limit), 2 ** 31 - 1),
  };
  const isUsable = terms.priority > 0 && terms.timeLimitMicroseconds > 0;
  return isUsable ? terms : { reason: 'rtkit is set to allow no real-time threads' };
}

async function awaitTurn(): Promise<void> {
  const now = performance.now();
  const oldest = requestTimesMs.length < RATE_LIMIT.requests ? undefined : requestTimesMs.shift();
  const due = Math.max(now, (oldest ?? -Infinity) + RATE_LIMIT.windowMs);
  requestTimesMs.push(due);
  if (due > now) await sleep(due - now, undefined, { ref: false });
}

function readProperty(name: string): Promise<BusReply> {
  const values: BusCall['values'] = [
    ['string', RTKIT.service],
    ['string', name],
  ];
  return callSystemBus({
    ...RTKIT,
    interface: 'org.freedesktop.DBus.Properties',
    method: 'Get',
    values,
  });
}

/** Each program prints the type first and the value last. */
function lastNumber(reply: BusReply): number {
  return 'text' in reply ? Number(/(\d+)\D*$/.exec(reply.text)?.[1] ?? 0) : 0;
}

function explainRefusal(error: string): string {
  return /denied|not permitted/i.test(error)
    ? 'rtkit refused, as it does for a login over ssh'
    : `rtkit failed (${error})`;
}
