import type { Side } from '../base/formats.js';
import { printable } from '../base/text.js';
import type { Holder, PcmAddress } from '../devices/holders.js';
import { nodeOfPcm, processIdOf, type ServerState } from './protocol/state.js';

/** The programs for which a sound server has a hardware PCM open. */
export function clientsOfPcm(state: ServerState, pcm: PcmAddress, side: Side): Holder[] {
  const device = nodeOfPcm(state, side, pcm);
  const clients = state.nodes
    .filter(({ targets }) => device && targets.includes(device))
    .map((stream) => ({
      pid: processIdOf(stream) ?? 0,
      name: printable(stream.properties['application.name'] ?? stream.name),
    }));
  return [...new Map(clients.map((client) => [client.pid || client.name, client])).values()];
}
