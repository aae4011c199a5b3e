import type { Command } from 'commander';
import { parsePcm, parseVideo } from '../../companion/values/parsers.js';
import type { TuneOptions } from '../diagnose/tune.js';
import { parseTestSeconds } from './measure.js';

const HELP = `
It needs no cable: it plays the real route at falling latencies. Run it with
the viewer open, as the load on the machine decides what holds.

Examples:
  alsa-bridge tune
  alsa-bridge tune /dev/video0 --seconds 30 --save
  alsa-bridge tune --capture hw:1,0 --playback onboard --json`;

export function addTuneCommand(program: Command): void {
  program
    .command('tune')
    .description('find the lowest latency that is safe on this machine')
    .argument('[video]', 'a video node (default: the only one that has sound)', parseVideo)
    .option('-C, --capture <pcm>', "a PCM or card, in place of the video node's", parsePcm)
    .option('-P, --playback <pcm>', 'a PCM or card, "onboard" or "auto" (the default)', parsePcm)
    .option('--seconds <time>', 'how long to try each latency', parseTestSeconds, 3)
    .option('--save', "keep the recommended latency in the capture's settings")
    .option('--json', 'print the trials as JSON')
    .addHelpText('after', HELP)
    .action(async (video: string | undefined, options: TuneOptions) => {
      const { runTune } = await import('../diagnose/tune.js');
      await runTune(video, options);
    });
}
