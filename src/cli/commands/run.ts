import { existsSync } from 'node:fs';
import { type Command, Option } from 'commander';
import { BridgeError } from '../../base/errors.js';
import { shellWord } from '../../base/text.js';
import { ACTIONS } from '../../companion/control/protocol.js';
import { signed } from '../../companion/session/failure.js';
import type { OutputChoice, OutputSettings } from '../../companion/session/state.js';
import {
  parseAlsaloopLatencyMs,
  parseChannels,
  parseFormat,
  parseLatencyMs,
  parseOffsetMs,
  parsePath,
  parsePcm,
  parsePickedChannels,
  parsePid,
  parseRate,
  parseSeconds,
  parseVideo,
  parseVolume,
} from '../../companion/values/parsers.js';
import type { DemoOptions } from '../run/demo.js';
import type { RunOptions } from '../run/play.js';
import type { CommandLineExtras } from '../spellings/command-line.js';

type RunCommandOptions = RunOptions & CommandLineExtras & { tlatency?: number };

const EXAMPLES = `Examples:
  alsa-bridge watch                   picture and sound, in sync
  alsa-bridge                         only the sound
  alsa-bridge "cam link" -P onboard   name the device and the output

alsa-bridge list shows the devices, and doctor says why there is no sound.
`;

const HELP = `
More examples:
  alsa-bridge /dev/video0 --latency 80
  alsa-bridge -- mpv av://v4l2:/dev/video0
  alsa-bridge --record tape.wav
  alsa-bridge -P onboard -P hw:2,0 --output-latency 120
  alsa-bridge ctl latency +10         lip-sync, while it plays
  alsa-bridge ctl save                keep it for the next start

The option names of xawtv, tvtime and alsaloop work too. They and the exit
statuses are in the manual: man alsa-bridge`;

/** Keeps the command's `outputs`, in which each option of one output goes to the -P before it. */
function addOutputOptions(command: Command): void {
  const outputs: OutputChoice[] = [];
  let latest: OutputChoice | undefined;
  command.on('option:playback', (text: string) => {
    const playback = parsePcm(text);
    latest = outputs.find((output) => output.playback === playback) ?? { playback };
    if (!outputs.includes(latest)) outputs.push(latest);
    command.setOptionValue('outputs', outputs);
  });
  const add = (option: Option, setting: keyof OutputSettings) =>
    command.addOption(option).on(`option:${option.name()}`, () => {
      if (!latest) command.error(`${option.long} belongs after the --playback that it is for.`);
      Object.assign(latest, { [setting]: command.getOptionValue(option.attributeName()) });
    });
  command.optionsGroup('For one of several outputs, after its --playback:');
  add(
    new Option('--output-latency <ms>', 'its own latency').argParser(parseLatencyMs),
    'latencyMs',
  );
  add(new Option('--output-volume <volume>', 'its own volume').argParser(parseVolume), 'volume');
  add(new Option('--output-mute', 'start it muted'), 'muted');
}

async function namesDevice(word: string): Promise<boolean> {
  const { findNode } = await import('../../devices/route/route.js');
  try {
    return findNode(word) !== undefined;
  } catch (error) {
    // Any other failure is reported by the start, in its own words.
    return !(error instanceof BridgeError && error.code === 'DEVICE_NOT_FOUND');
  }
}

/** A plain word that names no file and no device is more often a mistyped command than a node. */
async function refuseStrayWord(program: Command, word: string, waits = false): Promise<void> {
  if (!/^[a-z-]+$/i.test(word) || existsSync(word) || existsSync(`/dev/${word}`)) return;
  if (Object.hasOwn(ACTIONS, word)) program.error(`did you mean: alsa-bridge ctl ${word}`);
  if (waits || (await namesDevice(word))) return;
  const { describeVideoChoices } = await import('../../devices/route/sole-video.js');
  const commands = program.createHelp().visibleCommands(program);
  const names = commands.map((command) => command.name()).join(', ');
  throw new BridgeError(
    'DEVICE_NOT_FOUND',
    `"${word}" is neither a video node nor a command (${names}).\n${describeVideoChoices()}`,
  );
}

function addLevelOptions(command: Command): Command {
  return command
    .option('-l, --latency <ms>', 'from captured to played (default: 30)', parseLatencyMs)
    .option('--volume <volume>', '80%, 0.8 or -6dB (default: 100%)', parseVolume)
    .option('--mute', 'start muted');
}

function addReportOptions(command: Command): Command {
  return command
    .optionsGroup('For scripts and reports:')
    .option('--plain', 'print plain lines in place of the live view')
    .addOption(new Option('--json', 'print events and statistics as JSON lines').conflicts('plain'))
    .option('--quiet', 'print only notices and errors')
    .option('-v, --verbose', 'print a trace of states, latency error and ratio')
    .option('--socket <path>', 'where to listen for ctl', parsePath);
}

/** The options of every command that plays. */
function addSessionOptions(command: Command): Command {
  return addReportOptions(addLevelOptions(command));
}

/** The options for the sound that the main job and `watch` share. */
export function addRouteOptions(command: Command): Command {
  command
    .option('-C, --capture <pcm>', "a PCM or card, in place of the video node's", parsePcm)
    .option('-P, --playback <pcm>', 'a sink, card or "onboard"; repeat for several', parsePcm);
  addLevelOptions(command)
    .option('--record <file>', 'also write a WAV file, or - for a pipe', parsePath)
    .optionsGroup('For the start:')
    .option('--wait', 'wait for a device that is not there yet')
    .option('--overwrite', 'let --record replace a file')
    .option('--no-saved', 'ignore the settings that ctl save has kept')
    .option('--unmute', "turn on the card's own capture switches while it runs")
    .option(
      '--share',
      'capture through the sound server, so that other programs can record too (automatic when playing through it)',
    )
    .option('--no-share', 'open the capture card directly');
  addOutputOptions(command);
  return addReportOptions(command);
}

export function addAwkwardDeviceOptions(command: Command): Command {
  return command
    .optionsGroup('For awkward devices:')
    .option(
      '--pick-channels <channels>',
      'play one captured channel in both ears (1), or a pair (5,6)',
      parsePickedChannels,
    )
    .option('--no-pick-channels', 'play all channels, whatever was saved')
    .option('--swap-channels', 'exchange left and right')
    .option('--no-swap-channels', 'leave the sides, whatever was saved')
    .option('--remove-dc', 'remove a constant offset (automatic for the MS2100)')
    .option('--no-remove-dc', 'leave the offset, also on the MS2100')
    .option(
      '--macrosilicon',
      'read 96 kHz mono as the 48 kHz stereo that it is (automatic for known sticks)',
    )
    .option('--no-macrosilicon', 'take 96 kHz mono at its word, also from known sticks')
    .option('-r, --capture-rate <hz>', 'force the rate: 48000, 44.1k', parseRate)
    .option('--capture-channels <count>', 'force the number of channels', parseChannels)
    .option(
      '-f, --capture-format <format>',
      'force S16_LE, S24_LE, S24_3LE, S32_LE or FLOAT_LE',
      parseFormat,
    );
}

/** The main job, which has no name of its own. `main` sets the `CommandLineExtras`. */
export function addRunCommand(program: Command): void {
  program
    .usage('[options] [video] [-- viewer [arguments]]\n       alsa-bridge <command> [options]')
    .argument('[video]', 'a node or product (default: the one with sound)', parseVideo);
  addRouteOptions(program)
    .optionsGroup('With a viewer:')
    .option('--restart-viewer', 'end it at an unplug, and start it again when the device is back')
    .option('--mpv-socket <path>', 'follow the picture of an mpv that listens there', parsePath)
    .option('--offset <ms>', "add this to the age of mpv's picture (default: 0)", parseOffsetMs)
    .option('--on-demand', 'play only while a program has the video node open')
    .option('--follow-pid <pid>', 'exit when that process ends', parsePid)
    .option('--exit-on-stdin-close', 'exit at the end of standard input');

  addAwkwardDeviceOptions(program)
    .addOption(new Option('-d, --video <node>').argParser(parseVideo).hideHelp())
    .addOption(
      new Option('-t, --tlatency <microseconds>')
        .argParser(parseAlsaloopLatencyMs)
        .conflicts('latency')
        .hideHelp(),
    )
    .addOption(
      new Option('--drop-in').conflicts(['viewer', 'onDemand', 'exitOnStdinClose']).hideHelp(),
    )
    .addOption(new Option('--seconds <time>').argParser(parseSeconds).hideHelp())
    .addOption(new Option('--negotiable').hideHelp())
    .allowExcessArguments()
    .addHelpText('before', EXAMPLES)
    .addHelpText('after', HELP)
    .action(async (video: string | undefined, options: RunCommandOptions) => {
      if (video && /\.(wav|raw)$/i.test(video)) {
        program.error(`arecord's file is --record ${shellWord(video)} here.`);
      }
      if (video && video === options.wordAfterN && !options.wait && !(await namesDevice(video))) {
        const problem = `${shellWord(video)} is no video device`;
        throw new BridgeError(
          'DEVICE_NOT_FOUND',
          `${problem}. If it is for pw-loopback's -n, leave both out.`,
        );
      }
      if (video) await refuseStrayWord(program, video, options.wait);
      const [, excess = video && options.video] = program.args;
      if (excess !== undefined) {
        program.error(`unexpected '${excess}'. Name one video node, and put -- before a viewer.`);
      }
      if (options.viewer && !options.viewer[0]) {
        program.error('name a viewer after --, as in: -- mpv av://v4l2:/dev/video0');
      }
      if (options.restartViewer && !options.viewer) {
        program.error('--restart-viewer needs a viewer after --, as in: -- vlc v4l2:///dev/video0');
      }
      if (options.launch) {
        if (options.viewer)
          program.error('a viewer needs one bridge, in the foreground. Leave out -d or -g.');
        if (
          options.launch.jobs.filter((job) => job.some((word) => word === options.record)).length >
          1
        ) {
          program.error(
            'several bridges cannot record to one file. Give each line its own --record.',
          );
        }
        if (options.record === '-' && options.launch.detach) {
          program.error('in the background there is no standard output. Give --record a file.');
        }
        process.stderr.write(options.warnings.map(signed).join(''));
        process.exitCode = await (await import('../run/launch.js')).launch(options.launch);
        return;
      }
      const { play } = await import('../run/play.js');
      await play({
        ...options,
        video: video ?? options.video,
        latency: options.latency ?? options.tlatency,
      });
    });
}

const DEMO_HELP = `
It touches no hardware and makes no sound. In the live view it runs until
you quit; elsewhere it ends by itself once it has locked.

Examples:
  alsa-bridge demo
  alsa-bridge demo --latency 80 --plain`;

export function addDemoCommand(program: Command): void {
  addSessionOptions(program.command('demo'))
    .description('watch the bridge lock between two virtual cards')
    .addHelpText('after', DEMO_HELP)
    .action(async (options: DemoOptions) => {
      const { runDemo } = await import('../run/demo.js');
      await runDemo(options);
    });
}
