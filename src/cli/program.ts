import { setFlagsFromString } from 'node:v8';
import { Command } from 'commander';
import { packageVersion } from '../base/package-root.js';
import { signed } from '../companion/session/failure.js';
import { addCtlCommand } from './commands/ctl.js';
import { addDeviceCommands } from './commands/devices.js';
import { addDoctorCommand } from './commands/doctor.js';
import { addMeasureCommand } from './commands/measure.js';
import { addDemoCommand, addRunCommand } from './commands/run.js';
import { addCompletionCommand, addManualCommand } from './commands/shell-help.js';
import { addSyncCommand } from './commands/sync.js';
import { addTuneCommand } from './commands/tune.js';
import { addWatchCommand } from './commands/watch.js';

// V8 complains on standard error of a flag that it does not know, so later ones are left alone.
const NEWEST_TRIED_V8 = 13;
/** A changed flag voids the compiled form of Node's own modules, so those of the start load first. */
const AFTER_START_MS = 300;

/**
 * V8's optimising compiler costs a bridge 4 MiB and saves it no time, and a young generation that
 * may grow does so bit by bit. Left alone, the old generation gathers 7 MiB of garbage between
 * collections, in place of 3. A heap this small is collected in one go for less CPU than marking it
 * in steps takes.
 */
const SMALL_HEAP_FLAGS = [
  '--no-opt',
  '--semi-space-growth-factor=1',
  '--optimize-for-size',
  '--no-incremental-marking',
];

let pending: NodeJS.Timeout | undefined;

/** For a process that runs for days and leaves its arithmetic to the addon. */
export function favourMemory(): void {
  if (Number.parseInt(process.versions.v8, 10) > NEWEST_TRIED_V8) return;
  pending = setTimeout(() => {
    for (const flag of SMALL_HEAP_FLAGS) setFlagsFromString(flag);
  }, AFTER_START_MS).unref();
}

/** Keeps V8's defaults after all, for commands that compute. Call it while the words are parsed. */
function favourSpeed(): void {
  clearTimeout(pending);
}

/** Makes `--json list` mean `list --json`, and refuses an option that the subcommand lacks. */
function handOptionsDown(program: Command, subcommand: Command): void {
  for (const option of program.options) {
    const name = option.attributeName();
    if (program.getOptionValueSource(name) !== 'cli') continue;
    const own = subcommand.options.find(({ long }) => long === option.long);
    const value: unknown = program.getOptionValue(name);
    if (!own || Array.isArray(value)) {
      program.error(`put the command first: alsa-bridge ${subcommand.name()} [options]`);
    }
    subcommand.setOptionValueWithSource(name, value, 'cli');
  }
}

function complaint(commandersText: string): string {
  return commandersText
    .replace(/^error: /, '')
    .replace(
      /^(unknown option|missing required|too many).*(?=\n$)/,
      (line) => `${line.replace(/\.$/, '')}. See --help.`,
    );
}

export function createProgram(): Command {
  const program = new Command('alsa-bridge')
    .description('Plays the sound of a TV card or HDMI capture stick, at a latency that it holds.')
    .version(packageVersion(), '-V, --version', 'print the version')
    .helpOption('-h, --help', 'print this help')
    .helpCommand('help [command]', 'print the help of a command')
    .enablePositionalOptions()
    .configureHelp({ subcommandTerm: (command) => command.name() })
    .exitOverride()
    .configureOutput({ outputError: (text, write) => write(signed(complaint(text))) })
    .hook('preSubcommand', favourSpeed)
    .hook('preSubcommand', handOptionsDown);
  addWatchCommand(program);
  addSyncCommand(program);
  addDeviceCommands(program);
  addCtlCommand(program);
  addDemoCommand(program);
  addDoctorCommand(program);
  addMeasureCommand(program);
  addTuneCommand(program);
  addCompletionCommand(program);
  addManualCommand(program);
  // Last, or the commands above would inherit its tolerance of excess arguments.
  addRunCommand(program);
  return program;
}
