import { statSync } from 'node:fs';
import type { ServerNode } from './server-state.js';
import { askServer, ServerWatch, stateOf } from './server-watch.js';
import { type ServerSocket, serverSockets } from './sound-server.js';

const pipeWireSockets = (): ServerSocket[] =>
  serverSockets().filter(({ server }) => server === 'pipewire');

/** Cameras are asked about every second, so this connection stays. */
const cameraWatch = new ServerWatch({ sockets: pipeWireSockets });

/** Whether PipeWire streams one of these video nodes to a program. Undefined if it does not say. */
export async function isWatchedThroughPipeWire(paths: string[]): Promise<boolean | undefined> {
  const answer =
    cameraWatch.latest() ?? (await askServer({ sockets: pipeWireSockets(), isInBackground: true }));
  return stateOf(answer)?.nodes.some(
    (node) => node.kind === 'camera' && node.isRunning && showsOneOf(node, paths),
  );
}

function showsOneOf({ properties }: ServerNode, paths: string[]): boolean {
  const path = properties['api.v4l2.path'];
  if (path !== undefined) return paths.includes(path);
  const deviceNumbers = properties['device.devids']?.match(/\d+/g)?.map(Number);
  if (deviceNumbers) {
    return paths.some((each) =>
      deviceNumbers.includes(statSync(each, { throwIfNoEntry: false })?.rdev ?? -1),
    );
  }
  // An older libcamera does not say which nodes a camera has. A screen share has no device.api.
  return properties['device.api'] === 'libcamera';
}
