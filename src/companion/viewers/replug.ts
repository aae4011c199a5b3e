import { setTimeout as sleep } from 'node:timers/promises';
import { printable } from '../../base/text.js';
import { findNode } from '../../devices/route/route.js';
import { soleVideoWithSound } from '../../devices/route/sole-video.js';
import { onDeviceChange } from '../../devices/sysfs/changes.js';
import { attempt } from '../../devices/sysfs/tree.js';
import { nodeInstance, VideoTracker } from '../../picture/video-tracker.js';
import type { Session } from '../session/session.js';
import type { Viewer, ViewerProcess } from './viewer.js';

/** A viewer can notice an unplug, and exit, this long before the kernel has removed the node. */
const NODE_REMOVAL_MS = 200;
/** A frozen viewer may ignore SIGTERM, and must be gone by the time the device is back. */
const FROZEN_GRACE_MS = 2000;

export interface ReplugOptions {
  command: string[];
  /** The node as the user or the command names it. Undefined means the only one with sound. */
  video: string | undefined;
  restart: boolean;
  /** Makes the process for a command. */
  spawn: (command: string[]) => ViewerProcess;
}

/** The command with `path` wherever it has one of the node's earlier names. */
export function withNode(command: string[], earlierNames: string[], path: string): string[] {
  const paths = earlierNames.filter((name) => name.startsWith('/'));
  const escaped = paths.map((name) => name.replace(/[^\w/]/g, '\\$&'));
  const mention = new RegExp(`(?:${escaped.join('|')})(?![\\w-])`, 'g');
  // The programs of v4l-utils take a node's number: -d 0, -d0 or --device=0.
  const takesNumber = /(^|\/)(qv4l2|qvidcap)$/.test(command[0] ?? '');
  return command.map((word, index) => {
    const isValue = /^(-d|--device)$/.test(command[index - 1] ?? '');
    const number = isValue ? /^()\d+$/ : /^(-d|--device=)\d+$/;
    const named = paths.length > 0 ? word.replace(mention, () => path) : word;
    return takesNumber ? named.replace(number, (_, flag: string) => flag + path) : named;
  });
}

/** The viewer after `--`, through an unplug of its device: restarted, or else explained. */
export class ReplugViewer implements Viewer {
  readonly exited: Promise<number>;
  readonly #session: Session;
  readonly #options: ReplugOptions;
  /** Undefined between two runs of the viewer. */
  #process: ViewerProcess | undefined;
  #tracker: VideoTracker | undefined;
  #earlierNames: string[] = [];
  #isEnding = false;
  #begin = () => {};
  #wake = () => {};

  constructor(session: Session, options: ReplugOptions) {
    this.#session = session;
    this.#options = options;
    const first = options.spawn(options.command);
    this.exited = new Promise<void>((resolve) => {
      this.#begin = resolve;
    }).then(() => (options.restart ? this.#runAgainAndAgain(first) : this.#runOnce(first)));
  }

  start(): void {
    this.#begin();
  }

  pass(signal: NodeJS.Signals): void {
    if (this.#process) this.#process.pass(signal);
    else if (!signal.startsWith('SIGUSR')) this.terminate();
  }

  terminate(): void {
    this.#isEnding = true;
    this.#process?.terminate();
    this.#wake();
  }

  async #runOnce(viewer: ViewerProcess): Promise<number> {
    const node = this.#usableNode();
    const status = await this.#run(viewer);
    if (node && (await this.#wasUnplugged(node))) {
      const waysOut = 'With --restart-viewer it returns with the device, as alsa-bridge watch does';
      this.#tell(`the viewer has ended because ${this.#describe()} was unplugged. ${waysOut}`);
    }
    return status;
  }

  async #runAgainAndAgain(first: ViewerProcess): Promise<number> {
    const { command, spawn } = this.#options;
    const stopWatching = onDeviceChange(() => this.#wake());
    if (!this.#usableNode()) {
      const node = printable(this.#options.video ?? 'one video device with sound');
      const message = `the viewer starts when ${node} is there, and you may open it`;
      this.#session.emit('notice', { code: 'WAITING', side: 'capture', message });
    }
    try {
      for (let viewer: ViewerProcess | undefined = first; !this.#isEnding; ) {
        const node = this.#usableNode();
        if (!node) {
          await new Promise<void>((resolve) => {
            this.#wake = resolve;
          });
          continue;
        }
        const running = viewer ?? spawn(withNode(command, this.#earlierNames, node.path));
        viewer = undefined;
        this.#wake = () => node.isGone() && running.terminate(FROZEN_GRACE_MS);
        const status = await this.#run(running);
        if (!(await this.#wasUnplugged(node))) return status;
        this.#tell(`${this.#describe()} was unplugged. The viewer starts again when it is back`);
      }
      return 0;
    } finally {
      stopWatching();
    }
  }

  async #run(viewer: ViewerProcess): Promise<number> {
    this.#process = viewer;
    viewer.start();
    const status = await viewer.exited;
    this.#process = undefined;
    return status;
  }

  /** The video node, if it is plugged in and the user may open it. */
  #usableNode(): { path: string; isGone: () => boolean } | undefined {
    if (!this.#tracker) {
      const { video } = this.#options;
      const found = attempt(() => findNode(video ?? soleVideoWithSound()));
      if (!found) return undefined;
      this.#tracker = new VideoTracker(found);
      this.#earlierNames = [video ?? '', found.node.path];
    }
    const path = this.#tracker.locate()?.node.path;
    const instance = path === undefined ? undefined : nodeInstance(path);
    if (path === undefined || instance === undefined) return undefined;
    return { path, isGone: () => nodeInstance(path) !== instance };
  }

  async #wasUnplugged({ isGone }: { isGone: () => boolean }): Promise<boolean> {
    if (!this.#isEnding && !isGone()) await sleep(NODE_REMOVAL_MS);
    return !this.#isEnding && isGone();
  }

  #describe(): string {
    const last = this.#tracker?.last;
    return printable(`${last?.node.path} (${last?.device.name})`);
  }

  #tell(message: string): void {
    this.#session.emit('notice', { code: 'VIEWER_ENDED', message });
  }
}
