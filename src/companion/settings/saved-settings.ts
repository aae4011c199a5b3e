import { type Mode, type ModeWish, modeName } from '../../picture/modes.js';
import type { Session } from '../session/session.js';
import type { OutputChoice } from '../session/state.js';
import { lastingName } from './capture-identity.js';
import { DeviceSettings, hasSettingsFile, noCaptureYet } from './device-settings.js';
import { describeSettings, SETTING_NAMES, type Settings } from './fields.js';

/** The options of the command line that bear on saved settings. */
export interface SettingsOptions
  extends Omit<Settings, 'pickChannels' | 'modeOffsets' | 'playback' | keyof ModeWish>,
    ModeWish {
  /** False for `--no-pick-channels`. */
  pickChannels?: number[] | false | undefined;
  /** False for `--no-saved`. */
  saved?: boolean | undefined;
  negotiable?: boolean;
}

export type ChannelSettings = Pick<
  Settings,
  'pickChannels' | 'swapChannels' | 'captureChannels' | 'removeDc' | 'macrosilicon'
>;

/** The saved settings of one run's capture: applied at the start, and changed by `ctl`. */
export class SavedSettings {
  readonly #session: Session;
  readonly #options: SettingsOptions;
  readonly #isSwitch: boolean;
  #device: DeviceSettings | undefined;
  #loading: Promise<void> | undefined;
  #writing: Promise<unknown> = Promise.resolve();
  #inUse: Settings = {};
  #savedWish: ModeWish = {};
  #modeOffsets: Record<string, number> = {};
  #picture: { modeName: string; wish: ModeWish } | undefined;

  /** After a switch the sound goes on as it was, so only the capture's channel options apply. */
  constructor(session: Session, options: SettingsOptions, switchedFrom?: SavedSettings) {
    this.#isSwitch = switchedFrom !== undefined;
    if (switchedFrom) {
      this.#picture = switchedFrom.#picture;
      this.#savedWish = switchedFrom.#savedWish;
    }
    this.#session = session;
    this.#options = options;
  }

  /** Whether there is a file to read at all. */
  get mayApply(): boolean {
    return this.#options.saved !== false && hasSettingsFile();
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

  /** The saved size, rate and pixel format. */
  get modeWish(): ModeWish {
    return this.#savedWish;
  }

  /** Applies the capture's settings, once. Resolves to false while the capture is absent. */
  async applyTo(captureName: string): Promise<boolean> {
    this.#device ??= new DeviceSettings(captureName);
    const capture = await this.#device.identify();
    if (!capture) return false;
    this.#loading ??= this.#load(this.#device, capture.name);
    await this.#loading;
    return true;
  }

  /** Applies the offset of the mode that is shown. `save` keeps the wish that led to it. */
  useMode(mode: Mode, wish: ModeWish): void {
    this.#picture = { modeName: modeName(mode), wish };
    this.#applyToSession();
  }

  /** Gives up the saved settings that a device may refuse. Returns whether there were any. */
  dropChannelCounts(): boolean {
    const { pickChannels, captureChannels, ...rest } = this.#inUse;
    this.#inUse = rest;
    return pickChannels !== undefined || captureChannels !== undefined;
  }

  /** Resolves to the answer for the user. */
  async save(): Promise<string> {
    const { latencyMs, volume } = this.#session.own;
    const { size, fps, pixelFormat } = this.#picture?.wish ?? {};
    return this.#write({
      // The picture's age is no setting, and a latency saved earlier still serves without mpv.
      ...(!this.#session.status().following && { latency: latencyMs }),
      ...this.#offset(),
      volume,
      playback: this.#outputsToSave(),
      ...this.channels,
      // An alsaloop line names a count as a matter of course, and the capture may have refused it.
      ...(this.#options.negotiable && { captureChannels: undefined }),
      ...(this.#picture && { size, fps, pixelFormat }),
    });
  }

  /** Saves the offset alone. Resolves to the answer for the user. */
  saveOffset(): Promise<string> {
    return this.#write(this.#offset());
  }

  /** Saves the size, rate and pixel format alone. Resolves to the answer for the user. */
  saveWish({ size, fps, pixelFormat }: ModeWish): Promise<string> {
    return this.#write({ size, fps, pixelFormat });
  }

  /** Resolves to the answer for the user. */
  async forget(): Promise<string> {
    if (!this.#device) throw noCaptureYet();
    return this.#device.forget();
  }

  /** Nothing for the automatic output, which is what a start has anyway. */
  #outputsToSave(): OutputChoice[] | undefined {
    const outputs = this.#session.outputs.map(({ playback, latencyMs, volume }) => ({
      playback: lastingName(playback),
      latencyMs,
      volume,
    }));
    const isAutomatic = outputs.every(
      ({ playback, latencyMs, volume }) =>
        playback === 'auto' && (latencyMs ?? volume) === undefined,
    );
    return isAutomatic ? undefined : outputs;
  }

  /** Returns the outputs that took something from `saved`. An option outranks their own values too. */
  #applyOutputs(saved: OutputChoice[] | undefined): OutputChoice[] | undefined {
    const { latency, volume } = this.#options;
    const outputs = saved?.map((output) => ({
      playback: output.playback,
      ...(latency === undefined &&
        output.latencyMs !== undefined && { latencyMs: output.latencyMs }),
      ...(volume === undefined && output.volume !== undefined && { volume: output.volume }),
    }));
    if (this.#session.setSavedOutputs(outputs)) return outputs;
    const used = this.#session.outputs.flatMap((output) => {
      const same = outputs?.find(({ playback }) => playback === lastingName(output.playback));
      const latencyMs = output.latencyMs === undefined ? same?.latencyMs : undefined;
      const volume = output.volume === undefined ? same?.volume : undefined;
      if ((latencyMs ?? volume) === undefined) return [];
      this.#session.steerOutput(output, {
        latencyMs: output.latencyMs ?? latencyMs,
        volume: output.volume ?? volume,
      });
      return { playback: output.playback, latencyMs, volume };
    });
    return used.length > 0 ? used : undefined;
  }

  /** A stick's lag depends on the mode, so where that is known the offset belongs to it. */
  #offset(): Settings {
    const { offsetMs } = this.#session.own;
    return this.#picture
      ? { modeOffsets: { [this.#picture.modeName]: offsetMs } }
      : { offset: offsetMs || undefined };
  }

  async #write(settings: Settings): Promise<string> {
    if (!this.#device) throw noCaptureYet();
    Object.assign(this.#modeOffsets, settings.modeOffsets);
    // In order, since a key that is held down saves faster than the disk writes.
    const device = this.#device;
    const written = this.#writing.then(() => device.save(settings));
    this.#writing = written.catch(() => {});
    return written;
  }

  #applyToSession(): void {
    if (this.#isSwitch) return;
    const { latency: latencyMs, offset, volume } = this.#inUse;
    const offsetMs = (this.#picture && this.#modeOffsets[this.#picture.modeName]) ?? offset;
    this.#session.setSaved({ latencyMs, offsetMs, volume });
  }

  async #load(device: DeviceSettings, name: string): Promise<void> {
    const { settings, problem } = this.mayApply
      ? await device.load()
      : { settings: {} as Settings };
    if (problem) this.#session.emit('notice', { code: 'SETTINGS_UNUSABLE', message: problem });
    const given: Partial<Record<keyof Settings, unknown>> = this.#options;
    const { playback: savedOutputs } = settings;
    for (const setting of SETTING_NAMES) {
      if (given[setting] !== undefined) delete settings[setting];
    }
    const { size, fps, pixelFormat, modeOffsets, playback, capture, ...ofSound } = settings;
    this.#inUse = ofSound;
    if (!this.#isSwitch) this.#savedWish = { size, fps, pixelFormat };
    this.#modeOffsets = { ...modeOffsets };
    this.#applyToSession();
    const inUse = describeSettings(
      this.#isSwitch
        ? { ...ofSound, latency: undefined, offset: undefined, volume: undefined }
        : { ...ofSound, playback: this.#applyOutputs(savedOutputs) },
    );
    if (!inUse) return;
    const message = `using the saved settings of ${name}: ${inUse} (--no-saved ignores them)`;
    this.#session.emit('notice', { code: 'SAVED_SETTINGS', message });
  }
}
