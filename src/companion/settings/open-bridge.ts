import { isDeepStrictEqual } from 'node:util';
import { BridgeError } from '../../base/errors.js';
import type { SampleFormat } from '../../base/formats.js';
import { alsaHandler } from '../../bridge/bridge.js';
import type { Bridge, BridgeOptions } from '../../bridge/types.js';
import { describeFormat } from '../session/describe.js';
import type { Session, StartHooks } from '../session/session.js';
import type { SavedSettings } from './saved-settings.js';

const NOTHING_FORCED: BridgeOptions = {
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

/** Opens a run's bridges, with the options of the command line over the saved settings. */
export class BridgeOpener {
  readonly #session: Session;
  readonly #saved: SavedSettings;
  readonly #options: DeviceOptions;

  constructor(session: Session, saved: SavedSettings, options: DeviceOptions) {
    this.#session = session;
    this.#saved = saved;
    this.#options = options;
  }

  async open(playback: string, capture: string, hooks: StartHooks): Promise<Bridge> {
    const saved = this.#saved;
    // An absent capture cannot tell which settings are its own, so it starts muted.
    const isUnknown = saved.mayApply && !(await saved.applyTo(capture));
    const { channels } = saved;
    const start = { ...hooks, ...(isUnknown && { muted: true }) };
    const bridge = await this.#negotiate(playback, capture, start);
    // Also without a file, since by the time of a `ctl save` the name may mean another device.
    // A name that has just become ambiguous is no reason to end the sound.
    await saved.applyTo(capture).catch(() => false);
    if (!isUnknown || isDeepStrictEqual(saved.channels, channels)) return bridge;
    await bridge.stop();
    return this.#negotiate(playback, capture, hooks);
  }

  /** Falls back to what the capture offers when it refuses a negotiable or saved value. */
  async #negotiate(
    playback: string,
    capture: string,
    start: StartHooks & { muted?: boolean },
  ): Promise<Bridge> {
    const open = (options: BridgeOptions) =>
      alsaHandler(playback, capture, { ...options, ...this.#session.effective, ...start });
    const wanted = this.#bridgeOptions();
    try {
      return await open(wanted);
    } catch (error) {
      if (!(error instanceof BridgeError) || error.code !== 'FORMAT_UNSUPPORTED') throw error;
      const hadSavedChannels = this.#saved.dropChannelCounts();
      const fallback = {
        ...this.#bridgeOptions(),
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

  #bridgeOptions(): BridgeOptions {
    const { wait, unmute, share, captureRate, captureFormat } = this.#options;
    const { macrosilicon, ...channels } = this.#saved.channels;
    return {
      wait: wait ? true : 'busy',
      rtkit: true,
      macroSilicon: macrosilicon,
      ...{ unmute, share, captureRate, captureFormat, ...channels },
    };
  }
}
