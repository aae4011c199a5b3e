import { clamp } from '../../../base/clamp.js';
import { DEFAULT_LATENCY_MS, LATENCY_RANGE_MS } from '../../../base/limits.js';
import {
  isPlausibleAge,
  LOWEST_FOLLOWED_MS,
  type Picture,
  PictureFollower,
} from '../../../picture/picture-follower.js';
import { formatMs } from '../../session/describe.js';
import type { Session } from '../../session/session.js';
import type { IpcListener, SendCommand } from './ipc.js';
import { OBSERVED_PROPERTIES, PlayerState } from './player-state.js';

/** With no frame for this long, the picture has no age to show. */
const PICTURE_TIMEOUT_MS = 3000;
/** An mpv that quits while muted often takes the bridge with it, which should end in silence. */
const UNMUTE_DELAY_MS = 1000;

const FRAMES_ARE_COUNTED =
  "mpv counts frames and drops their timestamps, so the picture's age is unknown and the latency " +
  'stays as it is. For lip-sync, leave out --no-correct-pts and any setpts filter.';

/** V4L2 stamps frames with CLOCK_MONOTONIC, which is what `hrtime` reads. */
function monotonicMs(): number {
  return Number(process.hrtime.bigint()) / 1e6;
}

/** Some drivers, and FFmpeg's `timestamps=abs`, stamp by the wall clock. The two are decades apart. */
function ageOf(timestampMs: number): number {
  const [monotonic, wall] = [monotonicMs() - timestampMs, Date.now() - timestampMs];
  return Math.abs(wall) < Math.abs(monotonic) ? wall : monotonic;
}

export interface LipSyncOptions {
  onReached?: () => void;
  onFrame?: (ageMs: number) => void;
  /**
   * Followed until the true age is known. For an mpv whose options are ours, so there are also no
   * notices about them.
   */
  assumedAgeMs?: number;
}

type Topic = 'implausible' | 'counted' | 'ahead';

/** Steers a session by mpv's picture and keys. */
export class LipSync implements IpcListener {
  readonly properties: readonly string[] = OBSERVED_PROPERTIES;
  readonly #session: Session;
  readonly #options: LipSyncOptions;
  #send: SendCommand = () => {};
  readonly #player = new PlayerState();
  readonly #follower = new PictureFollower();
  readonly #told = new Set<Topic>();
  readonly #pictureTimeout: NodeJS.Timeout;
  #unmuteTimer: NodeJS.Timeout | undefined;
  #steadyAgeMs: number | undefined;
  #latencyMs: number | undefined;

  constructor(session: Session, options: LipSyncOptions) {
    this.#session = session;
    this.#options = options;
    const forgetAge = () => session.setViewerInput({ pictureAgeMs: null });
    this.#pictureTimeout = setTimeout(forgetAge, PICTURE_TIMEOUT_MS).unref();
    session.on('change', () => this.#steer());
    session.on('notice', ({ code }) => code === 'LATENCY_LOWERED' && this.#steer());
  }

  onConnect(send: SendCommand): void {
    this.#send = send;
    clearTimeout(this.#unmuteTimer);
    this.#options.onReached?.();
    this.#steer();
  }

  onDisconnect(): void {
    this.#unmuteTimer = setTimeout(() => {
      this.#player.endSilence();
      this.#steer();
    }, UNMUTE_DELAY_MS).unref();
  }

  onProperty(name: string, value: unknown, isPrompt: boolean): void {
    const timestampMs = this.#player.update(name, value);
    if (name !== 'time-pos') this.#steer();
    if (timestampMs === undefined || !isPrompt) return;
    const ageMs = ageOf(timestampMs);
    this.#options.onFrame?.(ageMs);
    if (this.#player.countsFrames) {
      if (!this.#session.own.latencyIsFixed) this.#tellOnce('counted', FRAMES_ARE_COUNTED);
      return;
    }
    if (this.#player.announcesEarly && isPlausibleAge(ageMs)) this.#removeLead();
    this.#pictureTimeout.refresh();
    const picture = this.#follower.step({ atMs: monotonicMs(), ageMs });
    if (picture) this.#follow(picture);
  }

  /**
   * mpv announces a frame up to `video-timing-offset` before it shows it, and does not tell how
   * much. It puts the user's value back at the end of the file.
   */
  #removeLead(): void {
    this.#player.announcesEarly = false;
    this.#send('set_property', 'file-local-options/video-timing-offset', 0);
  }

  #follow({ ageMs, steadyAgeMs, isImplausible }: Picture): void {
    const hasMoved = steadyAgeMs !== this.#steadyAgeMs;
    this.#steadyAgeMs = steadyAgeMs;
    this.#session.setViewerInput({ pictureAgeMs: ageMs });
    if (this.#session.own.latencyIsFixed) return;
    if (isImplausible) {
      this.#tellOnce(
        'implausible',
        "mpv's timestamps give no plausible age for the picture, so the latency stays as it is. " +
          'Set it by ear, with Ctrl++ and Ctrl+- in mpv.',
      );
    }
    if (!hasMoved || steadyAgeMs === undefined) return;
    this.#steer();
    const latency = formatMs(this.#latencyMs ?? DEFAULT_LATENCY_MS);
    const age = formatMs(Math.round(steadyAgeMs));
    this.#session.emit('remark', `mpv's picture is ${age} old: latency ${latency}`);
  }

  #steer(): void {
    const { latencyMs: ownMs, offsetMs, latencyIsFixed } = this.#session.own;
    const { gain, isSilent, audioDelayMs } = this.#player;
    const ageMs = latencyIsFixed ? undefined : (this.#steadyAgeMs ?? this.#options.assumedAgeMs);
    const latencyMs =
      ageMs === undefined
        ? delayed(ownMs ?? DEFAULT_LATENCY_MS, audioDelayMs)
        : this.#reachable(Math.round(ageMs + offsetMs + audioDelayMs));
    // Until it is replaced, the default latency keeps its right to rise when underruns repeat.
    const keepsDefault =
      this.#latencyMs === undefined && latencyMs === (ownMs ?? DEFAULT_LATENCY_MS);
    if (!keepsDefault) this.#latencyMs = latencyMs;
    this.#session.setViewerInput({
      latencyMs: this.#latencyMs,
      following: ageMs !== undefined,
      gain,
      muted: isSilent,
    });
  }

  #reachable(wantedMs: number): number {
    const floorsMs = this.#session.status().outputs.map((output) => output.minimumLatencyMs ?? 0);
    const lowestMs = Math.max(LOWEST_FOLLOWED_MS, ...floorsMs);
    if (wantedMs < lowestMs) {
      this.#tellOnce(
        'ahead',
        `mpv's picture is ahead of the lowest latency for lip-sync, ${formatMs(lowestMs)}, ` +
          `so the sound is ${formatMs(Math.ceil(lowestMs - wantedMs))} late.`,
      );
    }
    // Each new request below the devices' floor would have the bridge announce that floor again.
    const isBelowEveryFloor = floorsMs.length > 0 && wantedMs < Math.min(...floorsMs);
    return clamp(isBelowEveryFloor ? 0 : wantedMs, LOWEST_FOLLOWED_MS, LATENCY_RANGE_MS.highest);
  }

  #tellOnce(topic: Topic, message: string): void {
    if (this.#told.has(topic) || this.#options.assumedAgeMs !== undefined) return;
    this.#told.add(topic);
    this.#session.emit('notice', { code: 'LIP_SYNC', message });
  }
}

/** mpv's keys step by 100 ms, so one press could take a latency far below what plays cleanly. */
function delayed(latencyMs: number, delayMs: number): number {
  const lowestMs = Math.min(latencyMs, LOWEST_FOLLOWED_MS);
  return clamp(latencyMs + Math.round(delayMs), lowestMs, LATENCY_RANGE_MS.highest);
}
