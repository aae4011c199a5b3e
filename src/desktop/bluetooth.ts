import { candidateOf, serverEndOf } from '../devices/names/candidate.js';
import { softwareBehind } from '../devices/names/pcm-names.js';
import { ownStreams, type ServerNode } from './server-state.js';
import { askServer, stateOf } from './server-watch.js';

/** Whether an open playback of this process ends in a Bluetooth device. Never rejects. */
export async function playsToBluetooth(pcm: string): Promise<boolean> {
  if (!serverEndOf(candidateOf(pcm, 'playback'), 'playback')) {
    return softwareBehind(pcm) === 'bluealsa';
  }
  const state = stateOf(await askServer({ isInBackground: true }));
  const players = state ? ownStreams(state, 'playback') : [];
  return players.some(({ outputs }) => outputs.some(isBluetooth));
}

function isBluetooth({ name, properties }: ServerNode): boolean {
  return name.startsWith('bluez_') || /^bluez/.test(properties['device.api'] ?? '');
}
