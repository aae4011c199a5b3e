import { Command } from 'commander';
import { packageVersion } from '../base/package-root.js';
import { signed } from '../companion/session/failure.js';
import { addCompletionCommand } from './commands/completion.js';
import { addCtlCommand } from './commands/ctl.js';
import { addDemoCommand } from './commands/demo.js';
import { addDeviceCommands } from './commands/devices.js';
import { addDoctorCommand } from './commands/doctor.js';
import { addManualCommand } from './commands/manual.js';
import { addMeasureCommand } from './commands/measure.js';
import { addRunCommand } from './commands/run.js';
import { addSyncCommand } from './commands/sync.js';
import { addTuneCommand } from './commands/tune.js';
import { addWatchCommand } from './commands/watch.js';
import { favourSpeed } from './v8-flags.js';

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
