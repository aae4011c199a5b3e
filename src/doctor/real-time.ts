import { shellWord } from '../base/text.js';
import { withTimeout } from '../base/time.js';
import { readRtkitTerms } from '../desktop/rtkit.js';
import { desktopAddon } from '../native/desktop.js';
import { type Finding, findingsOf } from './finding.js';
import type { Machine } from './machine.js';

const { ok, warning } = findingsOf('real-time');

const CAP_SYS_NICE = 1n << 23n;
/** More than the bridge needs: below 11, PipeWire's plugin may set our RLIMIT_RTTIME to 0. */
const ADVISED_PRIORITY = 95;
const RTKIT_TIMEOUT_SECONDS = 5;
const RISK = 'so a busy machine may break the sound up.';

/** Nothing for a tree that does not tell. */
export async function checkRealTime(machine: Machine): Promise<Finding[]> {
  const limit = /^Max realtime priority +(\w+)/m.exec(machine.text('/proc/self/limits'))?.[1];
  if (limit === undefined) return [];
  if (machine.text('/proc/sys/kernel/sched_rt_runtime_us') === '0') {
    const fix = 'sudo sysctl kernel.sched_rt_runtime_us=950000';
    return [warning(`The kernel gives real-time threads no time, ${RISK}`, fix)];
  }
  const timeLimit = /^Max realtime timeout +(\d+)/m.exec(machine.text('/proc/self/limits'))?.[1];
  if (Number(timeLimit) < desktopAddon().leastTimeLimitMicroseconds()) {
    const message = `RLIMIT_RTTIME is too low for real-time priority, ${RISK} Start the bridge from a shell or service without that limit.`;
    return [warning(message, 'prlimit --rttime')];
  }
  if (limit !== '0' || mayRaisePriority(machine)) {
    return [ok('The audio thread may have real-time priority.')];
  }
  const hasRtkit = machine.isLive && (await doesRtkitAnswer());
  if (hasRtkit && !process.env.SSH_CONNECTION) {
    return [ok('rtkit answers. The command asks it for real-time priority.')];
  }
  const denied = `The audio thread may not have real-time priority, ${RISK}`;
  if (machine.isContainer) {
    return [warning(denied, `docker run --ulimit rtprio=${ADVISED_PRIORITY} ...`)];
  }
  const user = machine.userName();
  const rule = `- rtprio ${ADVISED_PRIORITY}`;
  const line = user ? shellWord(`${user} ${rule}`) : `"$USER ${rule}"`;
  const fix = `echo ${line} | sudo tee /etc/security/limits.d/alsa-bridge.conf`;
  const advice = hasRtkit ? 'rtkit refuses a login over ssh. Raise' : 'Install rtkit, or raise';
  return [warning(`${denied} ${advice} the limit and log in again.`, fix)];
}

function doesRtkitAnswer(): Promise<boolean> {
  const isUsable = readRtkitTerms().then((terms) => !('reason' in terms));
  return withTimeout(isUsable, RTKIT_TIMEOUT_SECONDS, false);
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
