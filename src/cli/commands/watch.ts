import { type Command, Option } from 'commander';
import {
  parseFps,
  parseOffsetMs,
  parsePixelFormat,
  parseSize,
  parseVideo,
} from '../../companion/values/parsers.js';
import type { WatchCommandOptions } from '../run/watch.js';
import { addAwkwardDeviceOptions, addRouteOptions } from './run.js';

const HELP = `
It takes the largest smooth picture, and never a webcam unless you name it.
The window stays through an unplug. In it, ? lists the keys.

Examples:
  alsa-bridge watch
  alsa-bridge watch "cam link" --fullscreen
  alsa-bridge watch --size 1080p --playback onboard
  alsa-bridge watch -- --ontop --no-border`;

type Options = Omit<WatchCommandOptions, 'mpvOptions'> & {
  fullscreen?: boolean;
};

/** What follows `--` comes as the program's `viewer`, which `main` sets. */
export function addWatchCommand(program: Command): void {
  const command = program
    .command('watch')
    .description('show the picture in mpv, with its sound in sync')
    .usage('[options] [video] [-- mpv options]')
    .argument(
      '[video]',
      "a video node or a product's name (default: the capture device that is there, or a choice in the window)",
      parseVideo,
    )
    .option('--fullscreen', 'fill the screen')
    .option('--size <size>', "the picture's size: 1280x720, 1080p", parseSize)
    .option('--fps <rate>', 'frames a second: 60, 29.97', parseFps)
    .option('--pixel-format <format>', 'YUYV, MJPG, NV12 and others', parsePixelFormat)
    .option('--offset <ms>', 'make the sound this much later (default: 0)', parseOffsetMs)
    .optionsGroup('For the sound:');
  addAwkwardDeviceOptions(addRouteOptions(command))
    .addOption(new Option('--launcher').hideHelp())
    .addHelpText('after', HELP)
    .action(async (video: string | undefined, options: Options) => {
      const { viewer: own = [] } = program.opts<{ viewer?: string[] }>();
      if (own[0] !== undefined && !own[0].startsWith('-')) {
        command.error(
          "after -- come only mpv's options. For a viewer of your own, leave out watch.",
        );
      }
      const { runWatch } = await import('../run/watch.js');
      await runWatch({
        ...options,
        video,
        capture: options.capture === 'auto' ? undefined : options.capture,
        wantsOwnSound: options.capture === 'auto',
        mpvOptions: [...(options.fullscreen ? ['--fullscreen'] : []), ...own],
      });
    });
}
