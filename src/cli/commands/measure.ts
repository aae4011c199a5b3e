import { type Command, InvalidArgumentError } from 'commander';
import {
  parseLatencyMs,
  parsePath,
  parsePcm,
  parseSeconds,
} from '../../companion/values/parsers.js';
import { BUFFER_MS, SECONDS } from '../../measure/limits.js';
import type { MeasureCommandOptions } from '../diagnose/measure.js';

const HELP = `
Connect the playback to the capture with a cable, or use a loopback card. The
probe is quiet noise. When it does not come back, the exit status is 7.

Examples:
  alsa-bridge measure --playback hw:0,0 --capture hw:1,0
  alsa-bridge measure -P hw:Loopback,0 -C hw:Loopback,1 --seconds 5 --json
  alsa-bridge measure -C hw:1,0 --seconds 1min --plot trip.svg`;

/** The `--seconds` of `measure` and `tune`. */
export function parseTestSeconds(text: string): number {
  const seconds = parseSeconds(text);
  if (seconds >= SECONDS.least && seconds <= SECONDS.most) return seconds;
  throw new InvalidArgumentError(`Give ${SECONDS.least} to ${SECONDS.most} seconds.`);
}

function parseBufferMs(text: string): number {
  const bufferMs = parseLatencyMs(text);
  if (bufferMs <= BUFFER_MS.most) return bufferMs;
  throw new InvalidArgumentError(`Give ${BUFFER_MS.least} to ${BUFFER_MS.most} ms.`);
}

export function addMeasureCommand(program: Command): void {
  program
    .command('measure')
    .description('measure the round trip through a cable or a loopback card')
    .option('-P, --playback <pcm>', 'where the probe is played (default: auto)', parsePcm)
    .option('-C, --capture <pcm>', 'where it comes back: a PCM, card or video node', parsePcm)
    .option('--seconds <time>', `how long to measure (default: ${SECONDS.usual})`, parseTestSeconds)
    .option(
      '--buffer <ms>',
      `sound kept queued for the playback (default: ${BUFFER_MS.usual})`,
      parseBufferMs,
    )
    .option('--plot <file.svg>', 'draw each ping against time', parsePath)
    .option('--json', 'print the figures as JSON')
    .addHelpText('after', HELP)
    .action(async (options: MeasureCommandOptions) => {
      const { runMeasure } = await import('../diagnose/measure.js');
      await runMeasure(options);
    });
}
