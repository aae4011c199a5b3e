import { askServer, stateOf } from './ask-server.js';
import { leadsToServer, softwareBehind } from './plugins.js';
import { processIdOf, type ServerNode } from './protocol/state.js';

/** Whether an open playback of this process ends in a Bluetooth device. Never rejects. */
export async function playsToBluetooth(pcm: string): Promise<boolean> {
  if (!leadsToServer(pcm)) return softwareBehind(pcm) === 'bluealsa';
  const nodes = stateOf(await askServer({ isInBackground: true }))?.nodes ?? [];
  return nodes
    .filter((node) => node.kind === 'player' && processIdOf(node) === process.pid)
    .some(({ targets }) => targets.some(isBluetooth));
}

function isBluetooth({ name, properties }: ServerNode): boolean {
  return name.startsWith('bluez_') || /^bluez/.test(properties['device.api'] ?? '');
}
