import { isDeepStrictEqual } from 'node:util';
import { BridgeError } from '../../base/errors.js';
import type { SampleFormat } from '../../base/formats.js';
import { alsaHandler } from '../../bridge/bridge.js';
import type { Bridge, BridgeOptions, CaptureOptions } from '../../bridge/types.js';
import type { FoundNode } from '../../devices/sysfs/types.js';
import { describeFormat } from '../session/describe.js';
import type { Session, StartHooks } from '../session/session.js';
import type { OutputChoice } from '../session/state.js';
import { savePairing } from './device-settings.js';
import { SavedSettings, type SettingsOptions } from './saved-settings.js';

const NOTHING_FORCED: CaptureOptions = {
  captureRate: undefined,
  captureChannels: undefined,
  captureFormat: undefined,
};

export interface DeviceOptions {
  wait?: boolean;
  unmute?: boolean;
  share?: boolean;
  captureRate?: number;
  captureFormat?: SampleFormat;
  /** The forced rate, channels and format are given up if the capture refuses them. */
  negotiable?: boolean;
}

/**
 * Opens a run's bridges and switches their capture, with the options of the command line over the
 * saved settings of the capture that is in use.
 */
export class BridgeOpener {
  readonly #session: Session;
  readonly #options: DeviceOptions & SettingsOptions;
  #saved: SavedSettings;
  #lastSwitch: Promise<unknown> = Promise.resolve();

  constructor(session: Session, options: DeviceOptions & SettingsOptions) {
    this.#session = session;
    this.#saved = new SavedSettings(session, options);
    this.#options = options;
  }

  get settings(): SavedSettings {
    return this.#saved;
  }

  /** Calls `adopt` once the new capture works. If it does not, the `present` one plays on. */
  switchCapture(name: string, present: () => string, adopt: () => void): Promise<void> {
    const switched = this.#lastSwitch.then(async () => {
      const saved = new SavedSettings(this.#session, this.#options, this.#saved);
      await saved.applyTo(name);
      const undo = { name: present(), options: this.#captureOptions(this.#saved) };
      const attempt = (forced?: CaptureOptions) =>
        this.#session.setCapture(
          { name, options: { ...this.#captureOptions(saved), ...forced } },
          undo,
          () => {
            this.#saved = saved;
            adopt();
          },
        );
      await attempt().catch((error: unknown) => {
        const { negotiable } = this.#options;
        if (!isRefusedFormat(error) || !(saved.dropChannelCounts() || negotiable)) throw error;
        return attempt(negotiable ? NOTHING_FORCED : undefined);
      });
    });
    this.#lastSwitch = switched.catch(() => {});
    return switched;
  }

  /** Takes over the bridges that a recording has kept from an earlier opener. */
  async takeOver(name: string): Promise<void> {
    await this.#saved.applyTo(name);
    const choice = { name, options: this.#captureOptions(this.#saved) };
    await this.#session.setCapture(choice, choice, () => {});
  }

  /** `pcm` is what plays in place of the node's own sound, if anything. Resolves to the answer. */
  async save(video: FoundNode | undefined, pcm: string | undefined): Promise<string> {
    const answer = await this.#saved.save();
    if (!video || !(await savePairing(video, pcm))) return answer;
    return `${answer}. The sound of ${video.device.name} is ${pcm ?? 'its own again'}`;
  }

  /** Resolves to the answer for the user. */
  async forget(video: FoundNode | undefined): Promise<string> {
    const answer = await this.#saved.forget();
    if (!video || !(await savePairing(video, undefined))) return answer;
    return `${answer}. The sound of ${video.device.name} is its own again`;
  }

  async open(output: OutputChoice, capture: string, hooks: StartHooks): Promise<Bridge> {
    const saved = this.#saved;
    // An absent capture cannot tell which settings are its own, so it starts muted.
    const isUnknown = saved.mayApply && !(await saved.applyTo(capture));
    const { channels } = saved;
    const start = { ...hooks, ...(isUnknown && { muted: true }) };
    const bridge = await this.#negotiate(output, capture, start);
    // Also without a file, since by the time of a `ctl save` the name may mean another device.
    // A name that has just become ambiguous is no reason to end the sound.
    await saved.applyTo(capture).catch(() => false);
    if (!isUnknown || isDeepStrictEqual(saved.channels, channels)) return bridge;
    await bridge.stop();
    return this.#negotiate(output, capture, hooks);
  }

  /** Falls back to what the capture offers when it refuses a negotiable or saved value. */
  async #negotiate(
    output: OutputChoice,
    capture: string,
    start: StartHooks & { muted?: boolean },
  ): Promise<Bridge> {
    const common: BridgeOptions = { wait: this.#options.wait ? true : 'busy', rtkit: true };
    const open = (options: BridgeOptions) =>
      alsaHandler(output.playback, capture, {
        ...options,
        ...common,
        ...this.#session.effective(output),
        ...start,
      });
    const wanted = this.#captureOptions(this.#saved);
    try {
      return await open(wanted);
    } catch (error) {
      if (!isRefusedFormat(error)) throw error;
      const hadSavedChannels = this.#saved.dropChannelCounts();
      const fallback = {
        ...this.#captureOptions(this.#saved),
        ...(this.#options.negotiable && NOTHING_FORCED),
      };
      if (isDeepStrictEqual(fallback, wanted)) throw error;
      const bridge = await open(fallback);
      const asked = hadSavedChannels ? 'the saved channels' : 'the format asked for';
      const given = describeFormat(bridge.stats().capture);
      const message = `the capture does not offer ${asked}, and gives ${given} instead`;
      start.onNotice({ code: 'OPTION_NOT_APPLIED', side: 'capture', message });
      return bridge;
    }
  }

  #captureOptions(saved: SavedSettings): CaptureOptions {
    const { unmute, share, captureRate, captureFormat } = this.#options;
    const { macrosilicon: macroSilicon, ...channels } = saved.channels;
    return { macroSilicon, unmute, share, captureRate, captureFormat, ...channels };
  }
}

function isRefusedFormat(error: unknown): boolean {
  return error instanceof BridgeError && error.code === 'FORMAT_UNSUPPORTED';
}
