import { shellWord } from '../base/text.js';
import { type Finding, findingsOf } from './finding.js';
import type { Machine } from './machine.js';

const report = findingsOf('permissions');

const GROUP_READS_AND_WRITES = 0o060;

interface Obstacle {
  reason: string;
  fix(files: string): string;
}

/** Whether this user may open some device files. Files with one cause share a finding. */
export function checkPermissions(
  machine: Machine,
  paths: string[],
  severity: 'problem' | 'warning',
): Finding[] {
  const causes = new Map<string, Obstacle & { files: string[] }>();
  for (const path of paths.filter((each) => !machine.mayUse(each))) {
    const obstacle = findObstacle(machine, path);
    const files = [...(causes.get(obstacle.reason)?.files ?? []), path];
    causes.set(obstacle.reason, { ...obstacle, files });
  }
  return [...causes.values()].map(({ reason, fix, files }) =>
    report[severity](
      `You may not open ${files.join(', ')}: ${reason}`,
      fix(files.map(shellWord).join(' ')),
    ),
  );
}

function findObstacle(machine: Machine, path: string): Obstacle {
  const stats = machine.stat(path);
  if (!stats && machine.isContainer) {
    const device = path.startsWith('/dev/snd/') ? '/dev/snd' : path;
    return {
      reason: `this container was not given ${device}.`,
      fix: () => `docker run --device ${shellWord(device)} ...`,
    };
  }
  if (!stats) {
    return {
      reason: 'the kernel has the device, but /dev does not.',
      fix: () => 'sudo udevadm trigger --action=add',
    };
  }

  const user = machine.userName();
  const who = user ? shellWord(user) : '"$USER"';
  const group = machine.group(stats.gid);
  const gids = [...machine.statusField('Gid'), ...machine.statusField('Groups')];
  const groupMay = (stats.mode & GROUP_READS_AND_WRITES) === GROUP_READS_AND_WRITES;
  // Joining root's group would grant far more than sound.
  if (!groupMay || stats.gid === 0 || gids.includes(`${stats.gid}`)) {
    return {
      reason: 'no group that you could join has access. This grants it until the next replug.',
      fix: (files) => `sudo setfacl -m u:${who}:rw ${files}`,
    };
  }
  if (machine.isContainer) {
    return {
      reason: `this container's user is not in group ${stats.gid}.`,
      fix: () => `docker run --group-add ${stats.gid} ...`,
    };
  }
  const name = group?.name ?? `${stats.gid}`;
  if (user && group?.members.includes(user)) {
    return {
      reason: `you joined the group ${name} after this login began. Log in again, or take it on in this shell.`,
      fix: () => `newgrp ${shellWord(name)}`,
    };
  }
  return {
    reason: `you are not in the group ${name}. Join it, then log in again.`,
    fix: () => `sudo usermod -aG ${shellWord(name)} ${who}`,
  };
}
