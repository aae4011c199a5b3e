import { shellWord } from '../base/text.js';
import { type Finding, findingsOf } from './finding.js';
import type { Machine } from './machine.js';

const { ok, warning } = findingsOf('real-time');

const CAP_SYS_NICE = 1n << 23n;
/** What the audio thread asks for. */
const PRIORITY = 10;

/** Nothing for a tree that does not tell. */
export function checkRealTime(machine: Machine): Finding[] {
  const limit = /^Max realtime priority +(\w+)/m.exec(machine.text('/proc/self/limits'))?.[1];
  if (limit === undefined) return [];
  const risk = 'so a busy machine may break the sound up.';
  if (machine.text('/proc/sys/kernel/sched_rt_runtime_us') === '0') {
    const fix = 'sudo sysctl kernel.sched_rt_runtime_us=950000';
    return [warning(`The kernel gives real-time threads no time, ${risk}`, fix)];
  }
  if (limit !== '0' || mayRaisePriority(machine)) {
    return [ok('The audio thread may have real-time priority.')];
  }
  const denied = `The audio thread may not have real-time priority, ${risk}`;
  if (machine.isContainer) return [warning(denied, `docker run --ulimit rtprio=${PRIORITY} ...`)];
  const user = machine.userName();
  const line = user ? shellWord(`${user} - rtprio ${PRIORITY}`) : `"$USER - rtprio ${PRIORITY}"`;
  const fix = `echo ${line} | sudo tee /etc/security/limits.d/alsa-bridge.conf`;
  return [warning(`${denied} Raise the limit, then log in again.`, fix)];
}

/** The capability counts only outside a user namespace, where all 2^32 - 1 ids are mapped. */
function mayRaisePriority(machine: Machine): boolean {
  const capabilities = machine.statusField('CapEff').find((word) => /^[\da-f]+$/.test(word));
  const mappedIds = machine.text('/proc/self/uid_map');
  return (
    (BigInt(`0x${capabilities ?? 0}`) & CAP_SYS_NICE) !== 0n &&
    (mappedIds === '' || mappedIds.endsWith('4294967295'))
  );
}
