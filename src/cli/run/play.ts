import type { Side } from '../../base/formats.js';
import { Session, type SessionOptions, type StartHooks } from '../session/session.js';
import { SavedSettings, type SettingsOptions } from '../settings/saved-settings.js';
import { awaitedPcm } from './awaited-pcm.js';
import { findVideo } from './find-video.js';
import { BridgeOpener, type DeviceOptions } from './open-bridge.js';
import { type SuperviseOptions, supervise } from './supervise.js';

export interface RunOptions
  extends SessionOptions,
    SettingsOptions,
    DeviceOptions,
    Omit<SuperviseOptions, 'title'> {
  video?: string | undefined;
  capture?: string;
  playback?: string[];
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

  const session: Session = new Session(playback, options, async (output, hooks) => {
    const input = watchedCapture?.() ?? (await findCapture(hooks));
    return opener.open(named(output, 'playback'), input, hooks);
  });
  const saved = new SavedSettings(session, options);
  const opener = new BridgeOpener(session, saved, options);

  return supervise(
    session,
    { ...options, title: 'alsa-bridge', store: saved },
    async (controls) => {
      if (options.dropIn)
        return (await import('../viewers/drop-in.js')).obeyDropIn(session, controls);
      if (!options.onDemand) return session.setWanted(true);
      const { playOnDemand } = await import('../on-demand/on-demand.js');
      const input = await findCapture({
        signal: controls.ending,
        onNotice: (notice) => session.emit('notice', notice),
      });
      await saved.applyTo(input);
      const separateVideo = pcm === undefined ? undefined : video;
      watchedCapture = playOnDemand(session, { capture: input, separateVideo, wait }, controls);
    },
  );
}
