import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { isAbsolute, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { BridgeError } from '../../base/errors.js';
import { shellWord } from '../../base/text.js';
import type { PcmLocator } from '../../devices/locator/pcm-locator.js';
import { meaningOf } from '../../devices/names/meaning.js';
import { findNode } from '../../devices/route/route.js';
import type { FoundNode } from '../../devices/sysfs/types.js';
import { captureLocator } from '../../pcm/locate.js';
import { CommandError } from '../session/failure.js';
import type { SessionNotice } from '../session/notices.js';
import {
  type CaptureIdentity,
  identifyCapture,
  identifyVideo,
  lastingName,
} from './capture-identity.js';
import { describeSettings, type Settings } from './fields.js';

const PENDING_POLL_MS = 10;

// The file's parser is loaded only for a user who has a file.
const loadStore = () => import('./store.js');

/** Undefined for a user without a home, such as a service's. */
function settingsPath(): string | undefined {
  const { XDG_CONFIG_HOME: configured = '' } = process.env;
  try {
    const folder = isAbsolute(configured) ? configured : join(homedir(), '.config');
    return isAbsolute(folder) ? join(folder, 'alsa-bridge', 'settings.json') : undefined;
  } catch {
    return undefined;
  }
}

export function hasSettingsFile(): boolean {
  const path = settingsPath();
  return path !== undefined && existsSync(path);
}

/** One capture device's entry in the settings file. It keeps to that device through a replug. */
export class DeviceSettings {
  readonly #path = settingsPath();
  readonly #locator: PcmLocator;
  #capture: CaptureIdentity | undefined;

  /** Takes any name of a capture, such as its video node's. */
  constructor(captureName: string) {
    this.#locator = captureLocator(captureName);
  }

  /** Undefined until the device has been seen. The last identity stands in while it is unplugged. */
  async identify(): Promise<CaptureIdentity | undefined> {
    const locator = this.#locator;
    // A sound server may have to say which hardware its name for a source means.
    while (!locator.hardware() && locator.candidates().length === 0 && locator.isPending?.()) {
      await sleep(PENDING_POLL_MS);
    }
    this.#capture = identifyCapture(locator) ?? this.#capture;
    return this.#capture;
  }

  /** `problem` says why all or some of the settings were left out. */
  async load(): Promise<{ settings: Settings; problem?: string }> {
    const capture = hasSettingsFile() && (await this.identify());
    if (!capture || this.#path === undefined) return { settings: {} };
    return (await loadStore()).loadSettings(this.#path, capture);
  }

  /**
   * Sets the settings that are given, removes those given as undefined, and keeps the rest, also
   * the offsets of other modes. Resolves to the answer for the user.
   */
  async save(settings: Settings): Promise<string> {
    const [path, capture] = await this.#target();
    const copy = await (await loadStore()).saveSettings(path, capture, settings);
    const saved = `saved for ${capture.name} in ${shellWord(path)}: ${describeSettings(settings)}`;
    return copy ? `${saved}. The old file, which could not be used, is ${shellWord(copy)}` : saved;
  }

  /** Resolves to the answer for the user. */
  async forget(): Promise<string> {
    const [path, capture] = await this.#target();
    const hadSettings = await (await loadStore()).forgetSettings(path, capture);
    return hadSettings
      ? `forgot the settings of ${capture.name}; the next start has the defaults`
      : `nothing is saved for ${capture.name}`;
  }

  async #target(): Promise<[path: string, capture: CaptureIdentity]> {
    const capture = await this.identify();
    if (!capture) throw noCaptureYet();
    if (this.#path !== undefined) return [this.#path, capture];
    throw new CommandError(
      'SETTINGS_NOT_WRITTEN',
      'this user has no home folder for settings. Start the bridge with XDG_CONFIG_HOME set.',
    );
  }
}

/** The captures that were saved for video nodes in place of their own sound, such as a line input. */
export type Pairings = (video: FoundNode) => string | undefined;

export async function loadPairings({ saved }: { saved?: boolean | undefined }): Promise<Pairings> {
  const path = settingsPath();
  if (saved === false || path === undefined || !existsSync(path)) return () => undefined;
  const { loadSettings } = await loadStore();
  // A fault in the file is reported with the capture's own settings.
  return (video) => loadSettings(path, identifyVideo(video)).settings.capture;
}

export function pairingNotice({ device }: FoundNode, pcm: string): SessionNotice {
  const message = `using the saved capture of ${device.name}: ${pcm} (--capture auto ignores it)`;
  return { code: 'SAVED_SETTINGS', message };
}

/** The node that a capture's name means, unless the name is a PCM's, as a pairing's is. */
export function videoNamed(name: string): FoundNode | undefined {
  if (meaningOf(name, 'capture').kind === 'pcm') return undefined;
  try {
    const found = findNode(name);
    return found.device.nodes.some(({ kind }) => kind === 'video') ? found : undefined;
  } catch {
    // Opening it as a capture says what is wrong with the name.
    return undefined;
  }
}

/** Undefined gives the node its own sound again. Resolves to whether there was a pairing or is one. */
export async function savePairing(video: FoundNode, pcm: string | undefined): Promise<boolean> {
  const [path, store] = [settingsPath(), await loadStore()];
  if (path === undefined) return false;
  if (pcm === undefined) return store.forgetSettings(path, identifyVideo(video));
  await store.saveSettings(path, identifyVideo(video), { capture: lastingName(pcm) });
  return true;
}

export function noCaptureYet(): BridgeError {
  const message = 'settings belong to a capture device, and none is here yet. Plug it in first.';
  return new BridgeError('NO_CAPTURE', message);
}
