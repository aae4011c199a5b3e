import { readdirSync } from 'node:fs';
import type { Side } from '../../base/formats.js';
import { waitUntil } from '../../base/time.js';
import { ask, runningBridges } from '../../companion/control/client.js';
import { sharedWatch } from '../../desktop/server-watch.js';
import { listDevices } from '../../devices/sysfs/devices.js';
import { attempt } from '../../devices/sysfs/tree.js';
import { describeChoices } from '../../pcm/locate.js';

export type Candidate = [word: string, description: string];

/** A shell waits for the answer, so a frozen sound server's devices are left out. */
const SERVER_TIMEOUT_SECONDS = 1;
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

export async function pcmCandidates(side: Side): Promise<Candidate[]> {
  await waitUntil(() => sharedWatch.latest() !== undefined, SERVER_TIMEOUT_SECONDS);
  // The very choices that an error about an unknown PCM offers.
  const rows = describeChoices(side).matchAll(/^ {2}(\S+) *(.*)$/gm);
  const pcms = [...rows].map(([, pcm = '', name = '']): Candidate => [pcm, name]);
  return side === 'playback' ? [...OUR_OWN_PLAYBACKS, ...pcms] : pcms;
}

/** The outputs of the bridges that run. */
export async function outputCandidates(): Promise<Candidate[]> {
  const bridges = await runningBridges().catch(() => []);
  const answers = await Promise.allSettled(
    bridges.map(({ path }) => ask(path, { command: 'status' })),
  );
  return answers
    .flatMap((answer) => (answer.status === 'fulfilled' ? answer.value.status.outputs : []))
    .map(({ playback }): Candidate => [playback.pcm, '']);
}
