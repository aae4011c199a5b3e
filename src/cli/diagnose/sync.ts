import { clamp } from '../../base/clamp.js';
import { printable, shellWord } from '../../base/text.js';
import { formatMs, formatSignedMs } from '../../companion/session/describe.js';
import { signed } from '../../companion/session/failure.js';
import { DeviceSettings } from '../../companion/settings/device-settings.js';
import { OFFSET_RANGE_MS } from '../../companion/values/parsers.js';
import { soleVideoWithSound } from '../../devices/route/sole-video.js';
import { sync } from '../../measure/sync.js';
import type { SyncMeasurement } from '../../measure/types.js';
import { encodeClip } from '../../picture/clip.js';
import { type ModeWish, modeName } from '../../picture/modes.js';
import { OutputFile } from './output-file.js';
import { withProgress } from './progress-bar.js';

export interface SyncCommandOptions extends ModeWish {
  save?: boolean;
  capture?: string;
  share?: boolean;
  json?: boolean;
  clip?: string;
}

export async function runSync(
  named: string | undefined,
  options: SyncCommandOptions,
): Promise<void> {
  if (options.clip !== undefined) return writeClip(options.clip);
  const { capture, share, json } = options;
  const video = named ?? soleVideoWithSound();
  const device = new DeviceSettings(capture ?? video);
  const { settings, problem } = await device.load();
  if (problem) process.stderr.write(signed(problem));
  const { size = settings.size, fps = settings.fps, pixelFormat = settings.pixelFormat } = options;

  if (!json) console.error(`Looking for flashes and beeps on ${printable(video)}, for up to 20 s.`);
  const result = await withProgress((bar, signal) =>
    sync(video, {
      ...{ size, fps, pixelFormat, capture, share, signal },
      onProgress: ({ fraction, pairs }) =>
        bar.draw(
          fraction,
          pairs > 0 ? `${pairs} flashes with their beeps` : 'looking and listening',
        ),
    }),
  );
  console.log(json ? JSON.stringify(result, null, 2) : describeResult(result));
  const offsetMs = clamp(
    Math.round(result.offsetMs),
    OFFSET_RANGE_MS.lowest,
    OFFSET_RANGE_MS.highest,
  );
  if (options.save) {
    const answer = await device.save({ modeOffsets: { [modeName(result.mode)]: offsetMs } });
    (json ? console.error : console.log)(answer);
  } else if (!json) {
    console.log(`To use it, give watch --offset ${offsetMs}, or run this again with --save.`);
  }
}

function describeResult({
  offsetMs,
  spreadMs,
  pairs,
  video,
  mode,
  capture,
}: SyncMeasurement): string {
  const meaning = `the picture's timestamps are that much ${offsetMs < 0 ? 'earlier' : 'later'} than the sound`;
  return [
    `picture  ${printable(video)}, ${modeName(mode)}`,
    `sound    ${printable(capture.pcm)}`,
    `offset   ${formatSignedMs(offsetMs)}: ${meaning}`,
    `spread   ${formatMs(spreadMs)} over ${pairs} flashes`,
    '',
    'It cannot see your screen or your amplifier: add the delay of the screen, and subtract that of the amplifier.',
  ].join('\n');
}

async function writeClip(path: string): Promise<void> {
  const file = new OutputFile('--clip', path);
  file.write(await withProgress((_, signal) => encodeClip(path, signal)));
  console.log(`Wrote ${shellWord(path)}. Play it on the source, and run: alsa-bridge sync --save`);
}
