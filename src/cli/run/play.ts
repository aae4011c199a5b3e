import type { SampleFormat, Side } from '../../base/formats.js';
import { alsaHandler } from '../../bridge/bridge.js';
import type { BridgeOptions } from '../../bridge/types.js';
import { Session, type SessionOptions, type StartHooks } from '../session/session.js';
import { awaitedPcm } from './awaited-pcm.js';
import { findVideo } from './find-video.js';
import { type SuperviseOptions, supervise } from './supervise.js';

export interface RunOptions extends SessionOptions, Omit<SuperviseOptions, 'title'> {
  video?: string | undefined;
  capture?: string;
  playback?: string[];
  wait?: boolean;
  unmute?: boolean;
  share?: boolean;
  pickChannels?: number[];
  swapChannels?: boolean;
  removeDc?: boolean;
  macrosilicon?: boolean;
  captureRate?: number;
  captureChannels?: number;
  captureFormat?: SampleFormat;
}

function deviceOptions(options: RunOptions): BridgeOptions {
  const { unmute, swapChannels, removeDc, captureRate, captureChannels, captureFormat } = options;
  return {
    wait: options.wait ? true : 'busy',
    macroSilicon: options.macrosilicon,
    rtkit: true,
    share: options.share,
    pickChannels: options.pickChannels,
    unmute,
    swapChannels,
    removeDc,
    captureRate,
    captureChannels,
    captureFormat,
  };
}

/** The main job. Resolves when the command is over. */
export function play(options: RunOptions): Promise<void> {
  const { video, wait, capture = 'auto', playback = ['auto'] } = options;
  const named = (name: string, side: Side) => (wait ? awaitedPcm(name, side) : name);
  // To tvtime, `auto` is the video node's own sound.
  const pcm = capture === 'auto' ? undefined : named(capture, 'capture');

  const findCapture = async (hooks: StartHooks): Promise<string> => {
    if (pcm !== undefined && video === undefined) return pcm;
    const node = await findVideo(video, wait ? hooks : undefined);
    return pcm ?? node;
  };
  let watchedCapture: (() => string) | undefined;

  const session = new Session(playback, options, async (output, settings) => {
    const input = watchedCapture?.() ?? (await findCapture(settings));
    return alsaHandler(named(output, 'playback'), input, {
      ...deviceOptions(options),
      ...settings,
    });
  });

  return supervise(session, { ...options, title: 'alsa-bridge' }, async (controls) => {
    if (!options.onDemand) return session.setWanted(true);
    const { playOnDemand } = await import('../on-demand/on-demand.js');
    const input = await findCapture({
      signal: controls.ending,
      onNotice: (notice) => session.emit('notice', notice),
    });
    const separateVideo = pcm === undefined ? undefined : video;
    watchedCapture = playOnDemand(session, { capture: input, separateVideo, wait }, controls);
  });
}
