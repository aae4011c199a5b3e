// A viewer's sound panel: two pickers, level meters, and sound that stays with the picture.
// It draws through `view`, so any toolkit will do:
//
//   view.showPicker(side, entries, chosenName)   entries have a `name` and a `description`
//   view.showMeters(heights)                     from 0 to 1, for each channel
//   view.showMessage(text, side)                 beside that side's picker, if there is a side
import {
  alsaHandler,
  BridgeError,
  LatencyFollower,
  listCaptures,
  listPlaybacks,
} from 'alsa-bridge';

const METER_RANGE_DB = 60;

export async function openSoundPanel(view, capture, playback = 'auto') {
  const chosen = { capture, playback };
  const bridge = await alsaHandler(playback, capture, {
    onNotice: ({ message, side }) => view.showMessage(message, side),
  });
  const follower = new LatencyFollower();

  bridge.on('levels', (levels) => {
    view.showMeters(levels.map((dbfs) => Math.max(0, 1 + dbfs / METER_RANGE_DB)));
  });

  async function showPickers() {
    view.showPicker('capture', await listCaptures(), chosen.capture);
    view.showPicker('playback', await listPlaybacks(), chosen.playback);
  }
  await showPickers();

  return {
    /** Call it when a picker is opened, since devices come and go. */
    showPickers,

    /** If the device cannot be opened, the old one plays on and the picker goes back to it. */
    async pick(side, name) {
      try {
        await (side === 'capture' ? bridge.setCapture(name) : bridge.setPlayback(name));
        chosen[side] = name;
      } catch (error) {
        if (!(error instanceof BridgeError)) throw error;
        view.showMessage(error.message, error.side);
      }
      await showPickers();
    },

    /** Call it for each frame as it is shown, with its V4L2 timestamp, which is CLOCK_MONOTONIC. */
    frameShown(capturedAtMs) {
      const nowMs = Number(process.hrtime.bigint()) / 1e6;
      const latencyMs = follower.addFrame(nowMs - capturedAtMs);
      if (latencyMs !== undefined) bridge.setLatency(latencyMs);
    },

    /** For a slider that makes up for the screen's own delay. */
    setOffset(offsetMs) {
      follower.offsetMs = offsetMs;
    },

    setVolume: (volume) => bridge.setVolume(volume),
    close: () => bridge.stop(),
  };
}
