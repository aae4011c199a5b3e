import { BridgeError } from '../../base/errors.js';
import { printable } from '../../base/text.js';
import {
  type Controls,
  Session,
  type SessionOptions,
  type StartHooks,
} from '../../companion/session/session.js';
import type { OutputChoice } from '../../companion/session/state.js';
import {
  loadPairings,
  type Pairings,
  pairingNotice,
  videoNamed,
} from '../../companion/settings/device-settings.js';
import { BridgeOpener, type DeviceOptions } from '../../companion/settings/open-bridge.js';
import type { SettingsOptions } from '../../companion/settings/saved-settings.js';
import { assertCanAppear } from '../../devices/names/can-appear.js';
import { videoOfViewer } from '../../devices/names/viewer-command.js';
import { videoInputs } from '../../devices/pairing/inputs.js';
import { findNode } from '../../devices/route/route.js';
import { soleVideoWithSound } from '../../devices/route/sole-video.js';
import { onDeviceChange } from '../../devices/sysfs/changes.js';
import { scanDevices } from '../../devices/sysfs/devices.js';
import { Tree } from '../../devices/sysfs/tree.js';
import type { FoundNode } from '../../devices/sysfs/types.js';
import { type SuperviseOptions, supervise } from './supervise.js';

export interface RunOptions
  extends SessionOptions,
    SettingsOptions,
    DeviceOptions,
    Omit<SuperviseOptions, 'title'> {
  capture?: string;
  outputs?: OutputChoice[] | undefined;
}

function isAbsence(error: unknown): error is BridgeError {
  return error instanceof BridgeError && ['DEVICE_NOT_FOUND', 'NO_CAPTURE'].includes(error.code);
}

/** The only node with sound of its own, or else the only one with a saved capture. */
function soleVideo(pairings: Pairings): FoundNode {
  try {
    return findNode(soleVideoWithSound());
  } catch (error) {
    if (!isAbsence(error)) throw error;
    const tree = new Tree();
    const [paired, second] = videoInputs(tree, scanDevices(tree)).filter(
      (input) => !input.isWebcam && pairings(input),
    );
    if (paired && !second) return paired;
    const waysOut = 'Use --capture PCM or --wait; alsa-bridge demo needs no hardware.';
    throw new BridgeError('NO_CAPTURE', `${error.message}\n${waysOut}`);
  }
}

/** Tries `find` at each change of the devices, until it finds what is `wanted`. */
async function waitForVideo(
  find: () => FoundNode,
  wanted: string,
  hooks: StartHooks,
): Promise<FoundNode> {
  const { signal, onNotice } = hooks;
  let wake = () => {};
  // Before the first try, so that nothing can arrive unseen.
  const stopWatching = onDeviceChange(() => wake());
  signal.addEventListener('abort', () => wake(), { once: true });
  try {
    for (let tries = 0; ; tries++) {
      signal.throwIfAborted();
      try {
        return find();
      } catch (error) {
        if (!isAbsence(error)) throw error;
      }
      if (tries === 0) {
        onNotice({ code: 'WAITING', side: 'capture', message: `waiting for ${printable(wanted)}` });
      }
      await new Promise<void>((resolve) => {
        wake = resolve;
      });
    }
  } finally {
    stopWatching();
  }
}

function nodeNamed(name: string | undefined): FoundNode | undefined {
  try {
    return name === undefined ? undefined : findNode(name);
  } catch {
    return undefined;
  }
}

/** It knows which node and capture the session plays. */
class MainJob {
  readonly session: Session;
  readonly #options: RunOptions;
  readonly #opener: BridgeOpener;
  /** The node that the user names, or else the viewer's, where a node is of any use. */
  readonly #videoName: string | undefined;
  #video: FoundNode | undefined;
  /** What plays in place of the node's own sound: named, saved, or switched to. */
  #pcm: string | undefined;
  /** The present name of a capture that is watched for demand. */
  #watchedCapture: (() => string) | undefined;
  #hasSwitched = false;

  constructor(options: RunOptions) {
    const { capture, video, viewer, onDemand, outputs } = options;
    this.#options = options;
    // To tvtime, a capture of `auto` is the video node's own sound.
    this.#pcm = capture === 'auto' ? undefined : capture;
    const needsNode = this.#pcm === undefined || onDemand;
    this.#videoName = video ?? (viewer && needsNode ? videoOfViewer(viewer) : undefined);
    this.session = new Session(outputs, options, async (output, hooks) =>
      this.#opener.open(output, await this.#captureToOpen(hooks), hooks),
    );
    this.#opener = new BridgeOpener(this.session, options);
  }

  run(): Promise<void> {
    const { viewer } = this.#options;
    const video = this.#videoName ?? (viewer && videoOfViewer(viewer));
    const pairedVideo = () => this.#video ?? (this.#hasSwitched ? undefined : nodeNamed(video));
    const store = {
      save: () => this.#opener.save(pairedVideo(), this.#pcm),
      forget: () => this.#opener.forget(pairedVideo()),
    };
    const setCapture = (name: string) => this.#setCapture(name);
    return supervise(
      this.session,
      { ...this.#options, video, title: 'alsa-bridge', store, setCapture },
      (controls) => this.#drive(controls),
    );
  }

  async #drive(controls: Controls): Promise<void> {
    const { wait, dropIn, onDemand } = this.#options;
    if (wait) {
      if (this.#videoName !== undefined) assertCanAppear(this.#videoName, 'video');
      if (this.#pcm !== undefined) assertCanAppear(this.#pcm, 'capture');
      for (const { playback } of this.session.outputs) assertCanAppear(playback, 'playback');
    }
    if (dropIn) {
      (await import('../../companion/viewers/drop-in.js')).obeyDropIn(this.session, controls);
    } else await (onDemand ? this.#watchForDemand(controls) : this.session.setWanted(true));
  }

  async #watchForDemand(controls: Controls): Promise<void> {
    const { playOnDemand } = await import('../../companion/on-demand/on-demand.js');
    const { session } = this;
    const capture = await this.#findCapture({
      signal: controls.ending,
      onNotice: (notice) => session.emit('notice', notice),
    });
    await this.#opener.settings.applyTo(capture);
    const separateVideo = this.#pcm && (this.#videoName ?? this.#video?.node.path);
    const demand = { capture, separateVideo, wait: this.#options.wait };
    this.#watchedCapture = playOnDemand(session, demand, controls);
  }

  async #captureToOpen(hooks: StartHooks): Promise<string> {
    if (this.#hasSwitched) return this.#presentCapture();
    return this.#watchedCapture?.() ?? this.#findCapture(hooks);
  }

  #presentCapture(): string {
    return this.#pcm ?? this.#video?.node.path ?? '';
  }

  async #findCapture(hooks: StartHooks): Promise<string> {
    const name = this.#videoName;
    if (this.#pcm !== undefined && name === undefined) return this.#pcm;
    const { wait, onDemand, capture } = this.#options;
    const pairings = await loadPairings(capture === undefined ? this.#options : { saved: false });
    const find = () => (name === undefined ? soleVideo(pairings) : findNode(name));
    const waits = wait || (onDemand && name === undefined);
    const wanted = name ?? 'a video device with sound';
    const video = waits ? await waitForVideo(find, wanted, hooks) : find();
    this.#video = video;
    const saved = this.#pcm === undefined ? pairings(video) : undefined;
    if (saved !== undefined) {
      this.#pcm = saved;
      this.session.emit('notice', pairingNotice(video, saved));
    }
    return this.#presentCapture();
  }

  /** A video device takes the place of the node, and any other capture that of the node's sound. */
  async #setCapture(name: string): Promise<void> {
    const video = name === 'auto' ? this.#video : videoNamed(name);
    if (name === 'auto' && !video) {
      throw new BridgeError(
        'NO_CAPTURE',
        'auto means the sound of a video node, and this bridge has none. Name a capture.',
      );
    }
    const pairings = await loadPairings(name === 'auto' ? { saved: false } : this.#options);
    const pcm = video ? pairings(video) : name;
    const adopt = () => {
      this.#video = video ?? this.#video;
      this.#pcm = pcm;
      this.#hasSwitched = true;
    };
    await this.#opener.switchCapture(
      pcm ?? video?.node.path ?? name,
      () => this.#presentCapture(),
      adopt,
    );
  }
}

/** The main job. Resolves when the command is over. */
export function play(options: RunOptions): Promise<void> {
  return new MainJob(options).run();
}
