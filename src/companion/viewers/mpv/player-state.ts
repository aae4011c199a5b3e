/** mpv announces the first values in this order, and `time-pos` needs those before it. */
export const OBSERVED_PROPERTIES = [
  'volume',
  'mute',
  'pause',
  'audio-delay',
  'video-timing-offset',
  'correct-pts',
  'vf',
  'rebase-start-time',
  'demuxer-start-time',
  'time-pos',
] as const;

/** The most that mpv's `--volume-max` allows. */
const HIGHEST_VOLUME_PERCENT = 1000;

function isNumber(value: unknown): value is number {
  return Number.isFinite(value);
}

/** What mpv has told us of itself. A value that it cannot have meant changes nothing. */
export class PlayerState {
  /** Linear, and never 0: no volume counts as silence, which ends with mpv. */
  gain = 1;
  /** Above 0, the sound is to come later. */
  audioDelayMs = 0;
  /** mpv announces each frame some time before it shows it. */
  announcesEarly = false;
  #countedBy = { option: false, filter: false };
  #silencedBy = { volume: false, mute: false, pause: false };
  #countsFromStart = true;
  #startSeconds: number | undefined;
  #positionSeconds: number | undefined;

  get isSilent(): boolean {
    return Object.values(this.#silencedBy).includes(true);
  }

  /** Its position counts frames, so each lost frame would add to the age for good. */
  get countsFrames(): boolean {
    return Object.values(this.#countedBy).includes(true);
  }

  /** With mpv gone, no key could bring the sound back. */
  endSilence(): void {
    this.#silencedBy = { volume: false, mute: false, pause: false };
  }

  /** Takes a property's new value. If that announces a frame, gives its timestamp in ms. */
  update(name: string, value: unknown): number | undefined {
    switch (name) {
      case 'time-pos':
        return isNumber(value) ? this.#timestampMs(value) : undefined;
      case 'demuxer-start-time':
        // It has no value between two files.
        if (isNumber(value) || value === undefined) this.#startSeconds = value;
        break;
      case 'rebase-start-time':
        if (typeof value === 'boolean') this.#countsFromStart = value;
        break;
      case 'video-timing-offset':
        if (isNumber(value)) this.announcesEarly = value > 0;
        break;
      case 'correct-pts':
        if (typeof value === 'boolean') this.#countedBy.option = !value;
        break;
      case 'vf':
        // In the expression of FFmpeg's setpts filter, N is the frame's number.
        this.#countedBy.filter = /setpts.*\bN\b/.test(JSON.stringify(value ?? ''));
        break;
      case 'volume':
        if (isNumber(value) && value >= 0 && value <= HIGHEST_VOLUME_PERCENT)
          this.#setVolume(value);
        break;
      case 'mute':
      case 'pause':
        if (typeof value === 'boolean') this.#silencedBy[name] = value;
        break;
      case 'audio-delay':
        if (isNumber(value) && isNumber(value * 1000)) this.audioDelayMs = value * 1000;
        break;
    }
    return undefined;
  }

  #setVolume(percent: number): void {
    // mpv's own scale is cubic.
    const gain = (percent / 100) ** 3;
    this.#silencedBy.volume = gain === 0;
    this.gain = gain || this.gain;
  }

  #timestampMs(positionSeconds: number): number | undefined {
    const isNewFrame = positionSeconds !== this.#positionSeconds && !this.#silencedBy.pause;
    this.#positionSeconds = positionSeconds;
    const originSeconds = this.#countsFromStart ? this.#startSeconds : 0;
    if (!isNewFrame || originSeconds === undefined) return undefined;
    const timestampMs = (originSeconds + positionSeconds) * 1000;
    return isNumber(timestampMs) ? timestampMs : undefined;
  }
}
