import { type Command, Option } from 'commander';
import {
  parseFps,
  parsePath,
  parsePcm,
  parsePixelFormat,
  parseSize,
  parseVideo,
} from '../../companion/values/parsers.js';
import type { SyncCommandOptions } from '../diagnose/sync.js';

const HELP = `
First play a clip on the source in which a flash and a beep start together at
least every 3 s, and close any viewer. It takes up to 20 s. When it finds no
such clip, the exit status is 7.

Examples:
  alsa-bridge sync --clip sync.mp4
  alsa-bridge sync --save
  alsa-bridge sync /dev/video2 --size 1280x720 --json`;

export function addSyncCommand(program: Command): void {
  program
    .command('sync')
    .description("measure how far a stick's picture lags its sound, for lip-sync")
    .argument('[video]', 'a video node (default: the only one that has sound)', parseVideo)
    .option('--save', 'keep the result as the offset of this device and mode')
    .option('--size <WxH>', 'measure at this size (default: as watch would)', parseSize)
    .option('--fps <rate>', 'measure at this frame rate', parseFps)
    .option('--pixel-format <name>', 'measure in this format: MJPG, YUYV', parsePixelFormat)
    .option('-C, --capture <pcm>', "a PCM or card, in place of the video node's", parsePcm)
    .option('--share', 'listen to --capture through the sound server')
    .option('--json', 'print the result as JSON')
    .addOption(
      new Option('--clip <file>', 'only write a clip to play on the source')
        .argParser(parsePath)
        .conflicts(['save', 'json']),
    )
    .addHelpText('after', HELP)
    .action(async (video: string | undefined, options: SyncCommandOptions) => {
      const { runSync } = await import('../diagnose/sync.js');
      await runSync(video, options);
    });
}
