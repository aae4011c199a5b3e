import { readdirSync } from 'node:fs';
import type { Side } from '../../base/formats.js';
import { listDevices } from '../../devices/sysfs/devices.js';
import { attempt } from '../../devices/sysfs/tree.js';
import { describeChoices } from '../../pcm/locate.js';

export type Candidate = [word: string, description: string];

const LINK_FOLDERS = ['/dev/v4l/by-id', '/dev/v4l/by-path'];
const OUR_OWN_PLAYBACKS: Candidate[] = [
  ['auto', 'the sound server, or else the best card'],
  ['onboard', 'the best card, past any sound server'],
];

export function videoCandidates(): Candidate[] {
  const nodes = listDevices().flatMap((device) =>
    device.nodes
      .filter(({ kind }) => kind === 'video' || kind === 'radio')
      .map(({ path }): Candidate => [path, device.name]),
  );
  const links = LINK_FOLDERS.flatMap((folder) =>
    (attempt(() => readdirSync(folder)) ?? []).map((name): Candidate => [`${folder}/${name}`, '']),
  );
  return [...nodes, ...links];
}

export function pcmCandidates(side: Side): Candidate[] {
  // The very choices that an error about an unknown PCM offers.
  const rows = describeChoices(side).matchAll(/^ {2}(\S+) *(.*)$/gm);
  const pcms = [...rows].map(([, pcm = '', name = '']): Candidate => [pcm, name]);
  return side === 'playback' ? [...OUR_OWN_PLAYBACKS, ...pcms] : pcms;
}
