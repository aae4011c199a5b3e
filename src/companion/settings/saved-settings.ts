import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { isAbsolute, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { BridgeError } from '../../base/errors.js';
import { shellWord } from '../../base/text.js';
import type { PcmLocator } from '../../devices/locator/pcm-locator.js';
import { captureLocator } from '../../pcm/locate.js';
import { CommandError } from '../session/failure.js';
import type { Session } from '../session/session.js';
import { type CaptureIdentity, identifyCapture } from './capture-identity.js';
import { describeSettings, SETTING_NAMES, type Settings } from './fields.js';

/** The options of the command line that bear on saved settings. */
export interface SettingsOptions extends Omit<Settings, 'pickChannels'> {
  /** False for `--no-pick-channels`. */
  pickChannels?: number[] | false | undefined;
  /** False for `--no-saved`. */
  saved?: boolean | undefined;
  negotiable?: boolean;
}

export type ChannelSettings = Omit<Settings, 'latency' | 'offset' | 'volume'>;

const PENDING_POLL_MS = 10;

// The file's parser is loaded only for a user who has a file.
const loadStore = () => import('./store.js');

/** The saved settings of one run's capture: applied at the start, and changed by `ctl`. */
export class SavedSettings {
  readonly #session: Session;
  readonly #options: SettingsOptions;
  readonly #path = settingsPath();
  #locator: PcmLocator | undefined;
  #capture: CaptureIdentity | undefined;
  #loading: Promise<void> | undefined;
  #inUse: Settings = {};

  constructor(session: Session, options: SettingsOptions) {
    this.#session = session;
    this.#options = options;
  }

  /** Whether there is a file to read at all. */
  get mayApply(): boolean {
    return this.#options.saved !== false && this.#path !== undefined && existsSync(this.#path);
  }

  /** The command line's channel options, with the saved ones where it has none. */
  get channels(): ChannelSettings {
    const [given, saved] = [this.#options, this.#inUse];
    return {
      pickChannels: (given.pickChannels ?? saved.pickChannels) || undefined,
      swapChannels: given.swapChannels ?? saved.swapChannels,
      captureChannels: given.captureChannels ?? saved.captureChannels,
      removeDc: given.removeDc ?? saved.removeDc,
      macrosilicon: given.macrosilicon ?? saved.macrosilicon,
    };
  }

  /** Applies the capture's settings, once. Resolves to false while the capture is absent. */
  async applyTo(captureName: string): Promise<boolean> {
    this.#locator ??= captureLocator(captureName);
    const capture = await this.#identify();
    if (!capture) return false;
    this.#loading ??= this.#load(capture);
    await this.#loading;
    return true;
  }

  /** Gives up the saved settings that a device may refuse. Returns whether there were any. */
  dropChannelCounts(): boolean {
    const { pickChannels, captureChannels, ...rest } = this.#inUse;
    this.#inUse = rest;
    return pickChannels !== undefined || captureChannels !== undefined;
  }

  /** Resolves to the answer for the user. */
  async save(): Promise<string> {
    const [path, capture] = await this.#target();
    const { latencyMs, offsetMs, volume } = this.#session.own;
    const settings: Settings = {
      // The picture's age is no setting, and a latency saved earlier still serves without mpv.
      ...(!this.#session.status().following && { latency: latencyMs }),
      offset: offsetMs || undefined,
      volume,
      ...this.channels,
      // An alsaloop line names a count as a matter of course, and the capture may have refused it.
      ...(this.#options.negotiable && { captureChannels: undefined }),
    };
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

  /** The last identity stands in while the device is unplugged. */
  async #identify(): Promise<CaptureIdentity | undefined> {
    const locator = this.#locator;
    if (!locator) return undefined;
    // A sound server may have to say which hardware its name for a source means.
    while (!locator.hardware() && locator.candidates().length === 0 && locator.isPending?.()) {
      await sleep(PENDING_POLL_MS);
    }
    this.#capture = identifyCapture(locator) ?? this.#capture;
    return this.#capture;
  }

  async #target(): Promise<[path: string, capture: CaptureIdentity]> {
    const capture = await this.#identify();
    if (!capture) {
      const message =
        'settings belong to a capture device, and none is here yet. Plug it in first.';
      throw new BridgeError('NO_CAPTURE', message);
    }
    if (this.#path !== undefined) return [this.#path, capture];
    throw new CommandError(
      'SETTINGS_NOT_WRITTEN',
      'this user has no home folder for settings. Start the bridge with XDG_CONFIG_HOME set.',
    );
  }

  async #load(capture: CaptureIdentity): Promise<void> {
    if (!this.mayApply || this.#path === undefined) return;
    const { settings, problem } = (await loadStore()).loadSettings(this.#path, capture);
    if (problem) this.#session.emit('notice', { code: 'SETTINGS_UNUSABLE', message: problem });
    for (const name of SETTING_NAMES) {
      if (this.#options[name] !== undefined) delete settings[name];
    }
    this.#inUse = settings;
    const { latency: latencyMs, offset: offsetMs, volume } = settings;
    this.#session.setSaved({ latencyMs, offsetMs, volume });
    const inUse = describeSettings(settings);
    if (!inUse) return;
    const message = `using the saved settings of ${capture.name}: ${inUse} (--no-saved ignores them)`;
    this.#session.emit('notice', { code: 'SAVED_SETTINGS', message });
  }
}

/** Undefined for a user without a home, such as a service's. */
export function settingsPath(): string | undefined {
  const { XDG_CONFIG_HOME: configured = '' } = process.env;
  try {
    const folder = isAbsolute(configured) ? configured : join(homedir(), '.config');
    return isAbsolute(folder) ? join(folder, 'alsa-bridge', 'settings.json') : undefined;
  } catch {
    return undefined;
  }
}
