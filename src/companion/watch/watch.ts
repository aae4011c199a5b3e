import { BridgeError } from '../../base/errors.js';
import { printable } from '../../base/text.js';
import type { Bridge } from '../../bridge/types.js';
import { onDeviceChange } from '../../devices/sysfs/changes.js';
import type { FoundNode } from '../../devices/sysfs/types.js';
import { type Mode, type ModeWish, modeName } from '../../picture/modes.js';
import {
  modeFor,
  readVideoSource,
  suffersFromOpen,
  type VideoSource,
} from '../../picture/video-source.js';
import { VideoTracker } from '../../picture/video-tracker.js';
import { toFailure } from '../session/failure.js';
import type { SessionNotice } from '../session/notices.js';
import { recordsToStdout } from '../session/recording.js';
import { Session, type SessionOptions, type StartHooks } from '../session/session.js';
import type { OutputChoice } from '../session/state.js';
import {
  loadPairings,
  noCaptureYet,
  type Pairings,
  pairingNotice,
  videoNamed,
} from '../settings/device-settings.js';
import { BridgeOpener, type DeviceOptions } from '../settings/open-bridge.js';
import type { SavedSettings, SettingsOptions } from '../settings/saved-settings.js';
import { findInputs, findRequested, type InputRequest } from './inputs.js';
import { Player } from './player.js';
import {
  describeMode,
  deviceMenu,
  modeMenu,
  noPicture,
  waitingFor,
  waitingForAny,
} from './screens.js';
import { type Screen, Window } from './window.js';

export interface WatchOptions extends SessionOptions, SettingsOptions, DeviceOptions, InputRequest {
  outputs?: OutputChoice[] | undefined;
  /** `--capture auto`, which sets a saved pairing aside. */
  wantsOwnSound?: boolean;
  mpvOptions: string[];
}

/** The waits before each new try at a node that is there but gives no picture. The last repeats. */
const RETRY_MS = [250, 500, 1000, 2000];
/** The first failures are not shown: the device may be half unplugged, or udev not done with it. */
const QUIET_FAILURES = 2;
/** A stream that has lasted this long has worked. */
const WORKING_STREAM_MS = 3000;
/** While the whole device is gone, the waiting screen stands for these notices. */
const CAPTURE_PRESENCE = ['WAITING', 'DEVICE_LOST', 'DEVICE_BACK'];

/** The device that is watched, whether or not it is plugged in. */
interface Subject {
  tracker: VideoTracker;
  opener: BridgeOpener;
  /** What plays in place of the node's own sound: named, saved, or switched to. */
  pcm: string | undefined;
  /** Chosen in the window. It replaces the options and the saved settings. */
  wish?: ModeWish;
  source?: VideoSource;
  mode?: Mode;
}

/** The device, while neither mpv nor the bridge has it open. */
export interface Loan {
  video: string;
  capture: string | undefined;
  mode: Mode;
  /** Aborted when the device is wanted back. */
  signal: AbortSignal;
}

/** Keeps one device's picture in mpv's window and its sound in the session, through any unplug. */
export class Watch {
  readonly session: Session;
  readonly player: Player;
  readonly window: Window;
  readonly #options: WatchOptions;
  #subject: Subject | undefined;
  /** Aborted to end the present stream or wait, and look at things anew. */
  #turn = new AbortController();
  #borrower: ((signal: AbortSignal) => Promise<void>) | undefined;
  #pairings: Pairings = () => undefined;
  #failures = 0;
  #lastRemark: string | undefined;

  /** Throws if there is no mpv. */
  constructor(options: WatchOptions) {
    this.#options = options;
    this.session = new Session(options.outputs, options, (...args) => this.#openSound(...args));
    this.player = new Player(this.session, options.mpvOptions, recordsToStdout(options));
    this.window = new Window(this.player);
    this.session.on('notice', (notice) => this.#showNotice(notice));
    this.session.on('failed', (error) => this.tell(`No sound: ${toFailure(error).message}`));
    this.player.on('change', () => this.#showStreamState());
  }

  /** Throws, before there is a window, for a device that is here and cannot give what is asked. */
  async checkRequest(): Promise<void> {
    if (!this.#options.wantsOwnSound) this.#pairings = await loadPairings(this.#options);
    const found = findRequested(this.#request);
    const { size, fps, pixelFormat } = this.#options;
    if (!found || !(size || fps || pixelFormat)) return;
    const source = await readVideoSource(found).catch(() => undefined);
    if (source) modeFor(source, { size, fps, pixelFormat });
  }

  async run(ending: AbortSignal): Promise<void> {
    const stopWatching = onDeviceChange(() => this.#onDeviceChange());
    ending.addEventListener('abort', () => {
      stopWatching();
      this.#turn.abort();
    });
    while (!ending.aborted) {
      this.#turn = new AbortController();
      const { signal } = this.#turn;
      if (this.#borrower) {
        await this.#borrower(signal);
        this.#borrower = undefined;
        continue;
      }
      const found = this.#locate();
      const retryMs =
        found && this.#subject
          ? await this.#tryToShow(this.#subject, found, signal)
          : this.#showAbsence();
      await rest(signal, retryMs);
    }
  }

  /** The saved settings of the device that is watched. Throws if there is none yet. */
  settings(): SavedSettings {
    if (!this.#subject) throw noCaptureYet();
    return this.#subject.opener.settings;
  }

  /** Each resolves to the answer for the user. */
  async save(): Promise<string> {
    if (!this.#subject) throw noCaptureYet();
    return this.#subject.opener.save(this.#subject.tracker.last, this.#subject.pcm);
  }

  async forget(): Promise<string> {
    if (!this.#subject) throw noCaptureYet();
    return this.#subject.opener.forget(this.#subject.tracker.last);
  }

  /** Another video device brings its picture along. Any other capture replaces only the sound. */
  async setCapture(name: string): Promise<void> {
    const subject = this.#subject;
    const shownPath = subject?.tracker.last.node.path;
    const video = videoNamed(name) && findRequested({ video: name });
    if (video && video.node.path !== shownPath) return this.#switchTo(video);
    if (!subject || !shownPath) throw noCaptureYet();
    const pcm = video || name === 'auto' ? undefined : name;
    const adopt = () => {
      subject.pcm = pcm;
    };
    await subject.opener.switchCapture(pcm ?? shownPath, () => this.#captureName(subject), adopt);
  }

  /** Shows a message, which may be worded to follow `alsa-bridge:`, in the window. */
  tell(message: string, topic?: string): void {
    this.window.tell(message.replace(/^(?!mpv|alsa)\p{Ll}+(?=[ ,])/u, capitalised), topic);
  }

  /** Stops picture and sound for as long as `use` runs. Calling it again ends that early. */
  lendDevice(use: (loan: Loan) => Promise<void>): void {
    const { source, mode } = this.#subject ?? {};
    if (!source || !mode || (this.player.state === 'off' && !this.#borrower)) throw noPictureYet();
    this.#borrower ??= async (signal) => {
      const wasPaused = this.session.state === 'paused';
      await this.session.setPaused(true);
      try {
        await use({ video: source.path, capture: this.#subject?.pcm, mode, signal });
      } catch (error) {
        if (!signal.aborted)
          this.session.emit('notice', { code: 'LIP_SYNC', message: toFailure(error).message });
      }
      await this.session.setPaused(wasPaused);
    };
    this.#turn.abort();
  }

  offerDevices(): void {
    const shownPath = this.#subject?.tracker.locate()?.node.path;
    const { offered } = findInputs(this.#request);
    const choose = (input: FoundNode) => input.node.path === shownPath || this.#switchTo(input);
    this.window.open(deviceMenu(offered, choose, shownPath));
  }

  offerModes(): void {
    const subject = this.#subject;
    if (!subject?.source) throw noPictureYet();
    const choose = (wish: ModeWish) => {
      subject.wish = wish;
      this.#turn.abort();
      subject.opener.settings.saveWish(wish).catch((error) => this.tell(toFailure(error).message));
    };
    this.window.open(modeMenu(subject.source.modes, subject.mode, choose));
  }

  get #request(): InputRequest {
    return { ...this.#options, pairings: this.#pairings };
  }

  #locate(): FoundNode | undefined {
    const first = this.#subject ? undefined : findRequested(this.#request);
    if (first) this.#adopt(first);
    return this.#subject?.tracker.locate();
  }

  #adopt(found: FoundNode): Subject {
    const { capture } = this.#options;
    const saved = capture === undefined ? this.#pairings(found) : undefined;
    if (saved !== undefined) this.session.emit('notice', pairingNotice(found, saved));
    const opener = new BridgeOpener(this.session, { ...this.#options, wait: true });
    this.#subject = { tracker: new VideoTracker(found), opener, pcm: capture ?? saved };
    this.#failures = 0;
    this.window.setTitle(`${printable(found.device.name)} – alsa-bridge`);
    return this.#subject;
  }

  readonly #switchTo = async (found: FoundNode): Promise<void> => {
    await this.session.setWanted(false);
    // What was set by key belongs to the earlier device.
    const { offset: offsetMs, volume } = this.#options;
    if (this.#subject) this.session.steer({ offsetMs, volume });
    const subject = this.#adopt(found);
    if (this.session.bridges.length > 0) {
      await subject.opener
        .takeOver(this.#captureName(subject))
        .catch((error) => this.tell(`The sound stays as it was: ${toFailure(error).message}`));
    }
    this.#turn.abort();
  };

  #onDeviceChange(): void {
    if (this.#borrower) return;
    // Some drivers leave a viewer frozen at an unplug, and give it no error.
    const subject = this.#subject;
    const isStreaming = this.player.state !== 'off';
    if (!isStreaming || subject?.tracker.locate()?.node.path !== subject?.source?.path)
      this.#turn.abort();
  }

  #captureName({ tracker, pcm }: Subject): string {
    return pcm ?? tracker.last.node.path;
  }

  #openSound(output: OutputChoice, hooks: StartHooks): Promise<Bridge> {
    if (!this.#subject) throw noCaptureYet();
    return this.#subject.opener.open(output, this.#captureName(this.#subject), hooks);
  }

  /** Resolves, when the stream is over, to the time to wait before the next try. */
  async #tryToShow(
    subject: Subject,
    found: FoundNode,
    signal: AbortSignal,
  ): Promise<number | undefined> {
    const startMs = performance.now();
    const reason = await this.#show(subject, found, signal).catch(
      (error) => toFailure(error).message,
    );
    if (signal.aborted) return undefined;
    if (performance.now() - startMs > WORKING_STREAM_MS) this.#failures = 0;
    if (this.#failures >= QUIET_FAILURES) {
      // The sound is worth having by itself.
      if (this.#failures === QUIET_FAILURES) this.#startSound();
      this.#showStatus(noPicture(found.device.name, reason), reason);
    }
    return RETRY_MS[Math.min(this.#failures++, RETRY_MS.length - 1)];
  }

  /** Resolves to why the stream has ended. */
  async #show(subject: Subject, found: FoundNode, signal: AbortSignal): Promise<string> {
    // The settings go by the sound, which may come a moment after the picture.
    await subject.opener.settings.applyTo(this.#captureName(subject)).catch(() => false);
    const source = await readVideoSource(found);
    const [mode, wish] = this.#chooseMode(subject, source);
    const isNewMode = subject.mode && modeName(subject.mode) !== modeName(mode);
    if (isNewMode) this.session.steer({ offsetMs: this.#options.offset });
    Object.assign(subject, { source, mode });
    subject.opener.settings.useMode(mode, wish);
    if (signal.aborted) return '';
    // Where opening the node disturbs the sound, the sound waits for the picture.
    if (!suffersFromOpen(found.device) && this.#failures === 0) this.#startSound();
    return this.player.stream(source, mode, signal);
  }

  /** Saved wishes are given up if the device cannot meet them, as in a slower USB port. */
  #chooseMode({ wish, opener }: Subject, source: VideoSource): [Mode, ModeWish] {
    const { size, fps, pixelFormat } = this.#options;
    const saved = opener.settings.modeWish;
    const merged = wish ?? {
      size: size ?? saved.size,
      fps: fps ?? saved.fps,
      pixelFormat: pixelFormat ?? saved.pixelFormat,
    };
    try {
      return [modeFor(source, merged), merged];
    } catch {
      const given = { size, fps, pixelFormat };
      const mode = modeFor(source, given);
      const message = `the device does not offer the saved picture, and gives ${modeName(mode)} instead`;
      if (this.#failures === 0)
        this.session.emit('notice', { code: 'OPTION_NOT_APPLIED', message });
      return [mode, given];
    }
  }

  #startSound(): void {
    void this.session.setWanted(true);
  }

  #showAbsence(): undefined {
    this.#failures = 0;
    const inputs = findInputs(this.#request);
    const name = this.#subject?.tracker.last.device.name ?? this.#options.video;
    if (name !== undefined) this.#showStatus(waitingFor(name, inputs.offered, this.#switchTo));
    else if (inputs.offered.length === 0) this.#showStatus(waitingForAny(inputs));
    else this.#showStatus(deviceMenu(inputs.offered, this.#switchTo));
    this.window.retract('capture');
    return undefined;
  }

  #showStreamState(): void {
    const { state } = this.player;
    const { tracker, mode } = this.#subject ?? {};
    if (!tracker || !mode || state === 'off') return;
    const { node, device } = tracker.last;
    if (state === 'opening') {
      // A failure stays on the screen through the tries that follow it.
      if (this.#failures === 0) this.window.setStatus({ title: device.name, text: 'Starting…' });
      return;
    }
    this.#startSound();
    if (state === 'stalled') {
      const reason = 'The device sends no frames. Is the source switched on?';
      this.#showStatus(noPicture(device.name, reason), reason);
      return;
    }
    this.window.setStatus(undefined);
    this.window.tell(`${device.name},  ${describeMode(mode)}.  Press ? for the keys`, 'picture');
    this.#remark(`showing ${node.path} (${device.name}), ${modeName(mode)}`);
  }

  #showStatus(screen: Screen, reason?: string): void {
    this.window.retract('picture');
    this.window.setStatus(screen);
    const title = screen.title.replace(/^./, (first) => first.toLowerCase());
    this.#remark(reason ? `${title}: ${reason}` : title);
  }

  /** The terminal gets a line for each thing that the window says. */
  #remark(message: string): void {
    if (message !== this.#lastRemark) this.session.emit('remark', message);
    this.#lastRemark = message;
  }

  #showNotice({ code, message, side }: SessionNotice): void {
    if (code === 'SAVED_SETTINGS') return;
    if (side !== 'capture' || !CAPTURE_PRESENCE.includes(code)) this.tell(message);
    else if (code === 'DEVICE_BACK') this.window.retract('capture');
    else if (this.#subject?.tracker.locate()) this.tell(message, 'capture');
  }
}

function noPictureYet(): BridgeError {
  return new BridgeError('NO_CAPTURE', 'that needs a picture, and there is none yet');
}

function capitalised(word: string): string {
  return word.charAt(0).toUpperCase() + word.slice(1);
}

/** Resolves when the signal is aborted, or after `ms` if that is given. */
function rest(signal: AbortSignal, ms: number | undefined): Promise<void> {
  return new Promise((resolve) => {
    if (signal.aborted) return resolve();
    const timer = ms === undefined ? undefined : setTimeout(resolve, ms);
    signal.addEventListener('abort', () => {
      clearTimeout(timer);
      resolve();
    });
  });
}
