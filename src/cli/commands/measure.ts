import { type Command, InvalidArgumentError, Option } from 'commander';
import type { Range } from '../../base/limits.js';
import {
  parseFormat,
  parsePath,
  parsePcm,
  parseRate,
  parseSeconds,
  readMs,
  readQuantity,
} from '../../companion/values/parsers.js';
import {
  BUFFER_RANGE_MS,
  DEFAULT_BUFFER_MS,
  DEFAULT_SECONDS,
  DEFAULT_SWEEP,
  PERIOD_RANGE_FRAMES,
  SECONDS_RANGE,
} from '../../measure/types.js';
import type { MeasureCommandOptions } from '../diagnose/measure.js';

const HELP = `
Connect the playback to the capture with a cable, or use a loopback card. It
plays quiet pings of noise. When they do not come back, the exit status is 7.

Examples:
  alsa-bridge measure --playback hw:0,0 --capture hw:1,0
  alsa-bridge measure -P 0 -C 1 --rate 96k --period 64 --json >new.json
  alsa-bridge measure -P 0 -C 1 --sweep --plot sweep.svg --csv sweep.csv
  alsa-bridge measure --compare old.json new.json`;

function within({ lowest, highest }: Range, unit: string, value: number): number {
  if (value >= lowest && value <= highest) return value;
  throw new InvalidArgumentError(`Give ${lowest} to ${highest} ${unit}.`);
}

/** The `--seconds` of `measure` and `tune`. */
export function parseTestSeconds(text: string): number {
  return within(SECONDS_RANGE, 'seconds', parseSeconds(text));
}

function parseBufferMs(text: string): number {
  return within(BUFFER_RANGE_MS, 'ms', readMs(text, 'ms'));
}

function parsePeriodFrames(text: string): number {
  const { amount = 0, unit = '' } = readQuantity(text) ?? {};
  const isFrames = /^(f|frames?|samples?)?$/.test(unit) && Number.isInteger(amount);
  return within(
    PERIOD_RANGE_FRAMES,
    'frames, such as 128 (2.7 ms at 48 kHz)',
    isFrames ? amount : 0,
  );
}

/** Values between commas, semicolons or spaces. A space before a unit separates nothing. */
function listOf(parse: (text: string) => number): (text: string) => number[] {
  return (text) =>
    text
      .trim()
      .split(/\s*[,;]\s*|\s+(?=[\d.])/)
      .map(parse);
}

export function addMeasureCommand(program: Command): void {
  const { periodsFrames, buffersMs, seconds } = DEFAULT_SWEEP;
  const command = program
    .command('measure')
    .description('measure the round trip through a cable or a loopback card')
    .option('-P, --playback <pcm>', 'where the pings are played (default: auto)', parsePcm)
    .option('-C, --capture <pcm>', 'where they come back: a PCM, card or video node', parsePcm)
    .option(
      '--seconds <time>',
      `how long to measure (default: ${DEFAULT_SECONDS}; in a sweep, ${seconds} for each setting)`,
      parseTestSeconds,
    )
    .option('-r, --rate <hz>', 'force the rate of both devices: 48000, 44.1k', parseRate)
    .option('-f, --format <format>', 'force their format: S16_LE, S32_LE', parseFormat)
    .option('--period <frames>', 'the period to ask them for', parsePeriodFrames)
    .option(
      '--buffer <ms>',
      `sound kept queued for the playback (default: ${DEFAULT_BUFFER_MS})`,
      parseBufferMs,
    )
    .option('--sweep', 'measure at each of several periods and buffers')
    .addOption(
      new Option('--periods <list>', `sweep these periods (default: ${periodsFrames})`)
        .argParser(listOf(parsePeriodFrames))
        .conflicts('period'),
    )
    .addOption(
      new Option('--buffers <list>', `sweep these buffers (default: ${buffersMs})`)
        .argParser(listOf(parseBufferMs))
        .conflicts('buffer'),
    )
    .option('--plot <file>', 'draw the result, as .svg or .png', parsePath)
    .option('--csv [file]', 'write a row for each run to a file, or print it', parsePath);
  const ofMeasuring = command.options.map((option) => option.attributeName());
  command
    .option('--json', 'print the result as JSON')
    .addOption(
      new Option('--compare <files...>', 'compare two results that --json printed').conflicts(
        ofMeasuring,
      ),
    )
    .addHelpText('after', HELP)
    .action(async (options: MeasureCommandOptions) => {
      const { runMeasure } = await import('../diagnose/measure.js');
      await runMeasure(options);
    });
}
