import { EventEmitter } from 'node:events';
import { isDeepStrictEqual } from 'node:util';
import { onDeviceChange } from './changes.js';
import { scanDevices } from './devices.js';
import { Snapshot } from './snapshot.js';
import { Tree } from './tree.js';
import type { DiscoveryOptions, MediaDevice } from './types.js';

export interface WatchOptions extends DiscoveryOptions {
  /** Closes the watcher. */
  signal?: AbortSignal | undefined;
}

interface DeviceEvents {
  added: [device: MediaDevice];
  /** With the nodes that it had. */
  removed: [device: MediaDevice];
  /** It gained or lost some of its nodes, as when its sound driver loads late. */
  changed: [device: MediaDevice];
}

type Listener = (device: MediaDevice) => void;

export interface DeviceWatcher extends Disposable {
  /** The devices as of the latest event, or of the start. */
  readonly devices: MediaDevice[];
  /** Until it is closed, a watcher keeps the process alive. */
  close(): void;
  on(event: keyof DeviceEvents, listener: Listener): this;
  once(event: keyof DeviceEvents, listener: Listener): this;
  off(event: keyof DeviceEvents, listener: Listener): this;
}

interface Sighting {
  device: MediaDevice;
  /** A node that was removed and made again has a new inode, however alike it is. */
  instances: string[];
}

/** Tells of physical devices that come and go, each once its nodes have stopped changing. */
export function watchDevices(options?: WatchOptions): DeviceWatcher {
  return new Watcher(new Tree(options?.root), options?.signal);
}

class Watcher extends EventEmitter<DeviceEvents> implements DeviceWatcher {
  readonly #snapshot: Snapshot;
  readonly #signal: AbortSignal | undefined;
  #stopPolling: (() => void) | undefined;
  #lastPolled: MediaDevice[];
  #isSettling = false;
  #sightings: Sighting[];

  constructor(tree: Tree, signal: AbortSignal | undefined) {
    super();
    this.#snapshot = new Snapshot(tree);
    this.#lastPolled = this.#snapshot.devices();
    this.#sightings = this.#sight(this.#lastPolled);
    this.#signal = signal;
    if (signal?.aborted) return;
    signal?.addEventListener('abort', this.close);
    this.#stopPolling = onDeviceChange(() => this.#poll(), tree);
  }

  get devices(): MediaDevice[] {
    return this.#sightings.map(({ device }) => device);
  }

  readonly close = (): void => {
    this.#stopPolling?.();
    this.#stopPolling = undefined;
    this.#signal?.removeEventListener('abort', this.close);
  };

  [Symbol.dispose](): void {
    this.close();
  }

  /** The wait for a second poll also outlasts the 130 ms that udev takes to grant access. */
  #poll(): void {
    const devices = this.#snapshot.devices();
    const hasSettled = this.#isSettling && devices === this.#lastPolled;
    this.#isSettling = devices !== this.#lastPolled;
    this.#lastPolled = devices;
    // Scanned anew, since the first poll may have caught a node half made.
    if (hasSettled) this.#report(this.#sight(scanDevices(this.#snapshot.tree)));
  }

  #sight(devices: MediaDevice[]): Sighting[] {
    const { tree } = this.#snapshot;
    return devices.map((device) => ({
      device,
      instances: device.nodes.map(({ sysfsPath }) => `${sysfsPath} ${tree.stat(sysfsPath)?.ino}`),
    }));
  }

  #report(now: Sighting[]): void {
    const before = this.#sightings;
    this.#sightings = now;
    for (const old of before) if (!findSame(now, old)) this.#tell('removed', old.device);
    for (const sighting of now) {
      const old = findSame(before, sighting);
      if (!old) this.#tell('added', sighting.device);
      else if (!isDeepStrictEqual(old, sighting)) this.#tell('changed', sighting.device);
    }
  }

  /** A listener may close the watcher between two events of one poll. */
  #tell(event: keyof DeviceEvents, device: MediaDevice): void {
    if (this.#stopPolling) this.emit(event, device);
  }
}

function findSame(sightings: Sighting[], { device, instances }: Sighting): Sighting | undefined {
  return sightings.find(
    (other) =>
      other.device.id === device.id && other.instances.some((one) => instances.includes(one)),
  );
}
