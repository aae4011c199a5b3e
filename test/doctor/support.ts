import { expect } from 'vitest';
import { Machine, ONBOARD, stick } from '../devices/machine.js';

/** A desktop with one stick, as the user ann sees it. */
export function desktop(...hardware) {
  const tree = new Machine(ONBOARD, ...(hardware.length > 0 ? hardware : [stick('1-3')]));
  tree.write('etc', { passwd: 'root:x:0:0::/root:/bin/sh\nann:x:1000:1000::/home/ann:/bin/sh' });
  tree.write('proc/self', {
    status: 'Uid:\t1000\t1000\nGid:\t1000\t1000\nGroups:\t\nCapEff:\t0000000000000000',
    limits: 'Max realtime priority     95                   95',
  });
  return tree;
}

export function run(tree, pid, comm, { uid = 1000, cmdline = comm } = {}) {
  tree.write(`proc/${pid}`, { comm, cmdline, status: `Tgid:\t${pid}\nUid:\t${uid}\t${uid}` });
}

export function hold(tree, subdevice, pid) {
  tree.write(`proc/asound/${subdevice}`, { status: `state: RUNNING\nowner_pid   : ${pid}` });
}

export const fault = (status, message, fix) => ({
  check: expect.any(String),
  status,
  message: expect.stringMatching(message),
  fix,
});
