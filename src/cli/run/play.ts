import {
  type Controls,
  Session,
  type SessionOptions,
  type StartHooks,
} from '../../companion/session/session.js';
import { BridgeOpener, type DeviceOptions } from '../../companion/settings/open-bridge.js';
import { SavedSettings, type SettingsOptions } from '../../companion/settings/saved-settings.js';
import { assertCanAppear } from '../../devices/names/can-appear.js';
import { videoOfViewer } from '../../devices/names/viewer-command.js';
import { findVideo } from './find-video.js';
import { type SuperviseOptions, supervise } from './supervise.js';

export interface RunOptions
  extends SessionOptions,
    SettingsOptions,
    DeviceOptions,
    Omit<SuperviseOptions, 'title'> {
  capture?: string;
  playback?: string[];
}

/** To tvtime, a capture of `auto` is the video node's own sound. */
function namedPcm({ capture }: RunOptions): string | undefined {
  return capture === 'auto' ? undefined : capture;
}

/** The node that the user names, or else the viewer's, where a node is of any use. */
function namedVideo(options: RunOptions): string | undefined {
  const { video, viewer, onDemand } = options;
  const needsNode = namedPcm(options) === undefined || onDemand;
  return video ?? (viewer && needsNode ? videoOfViewer(viewer) : undefined);
}

/** The main job. Resolves when the command is over. */
export function play(options: RunOptions): Promise<void> {
  const { wait, onDemand, dropIn, playback = ['auto'] } = options;
  const [pcm, video] = [namedPcm(options), namedVideo(options)];
  const waitsForVideo = wait || (onDemand && video === undefined);

  const findCapture = async (hooks: StartHooks): Promise<string> => {
    if (pcm !== undefined && video === undefined) return pcm;
    const node = await findVideo(video, waitsForVideo ? hooks : undefined);
    return pcm ?? node;
  };
  let watchedCapture: (() => string) | undefined;

  const session: Session = new Session(playback, options, async (output, hooks) =>
    opener.open(output, watchedCapture?.() ?? (await findCapture(hooks)), hooks),
  );
  const store = new SavedSettings(session, options);
  const opener = new BridgeOpener(session, store, options);

  const watchForDemand = async (controls: Controls): Promise<void> => {
    const { playOnDemand } = await import('../../companion/on-demand/on-demand.js');
    const input = await findCapture({
      signal: controls.ending,
      onNotice: (notice) => session.emit('notice', notice),
    });
    await store.applyTo(input);
    const separateVideo = pcm === undefined ? undefined : video;
    watchedCapture = playOnDemand(session, { capture: input, separateVideo, wait }, controls);
  };

  const shown = video ?? (options.viewer && videoOfViewer(options.viewer));
  return supervise(
    session,
    { ...options, video: shown, title: 'alsa-bridge', store },
    async (controls) => {
      if (wait) {
        if (video !== undefined) assertCanAppear(video, 'video');
        if (pcm !== undefined) assertCanAppear(pcm, 'capture');
        for (const output of playback) assertCanAppear(output, 'playback');
      }
      if (dropIn)
        (await import('../../companion/viewers/drop-in.js')).obeyDropIn(session, controls);
      else await (onDemand ? watchForDemand(controls) : session.setWanted(true));
    },
  );
}
