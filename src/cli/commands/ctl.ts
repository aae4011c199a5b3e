import { type Command, Option } from 'commander';
import { BridgeError } from '../../base/errors.js';
import { printable } from '../../base/text.js';
import { ask, runningBridges } from '../../companion/control/client.js';
import { ACTIONS, toRequest } from '../../companion/control/protocol.js';
import {
  describeRoute,
  describeStatus,
  summariseStatus,
} from '../../companion/session/describe.js';
import { CommandError } from '../../companion/session/failure.js';
import { parsePath, parsePid } from '../../companion/values/parsers.js';

interface CtlOptions {
  socket?: string;
  pid?: number;
  all?: boolean;
  json?: boolean;
  output?: string;
}

async function describeChoices(bridges: { pid: number; path: string }[]): Promise<string> {
  const lines = bridges.map(async ({ pid, path }) => {
    const route = await ask(path, { command: 'status' }).then(
      ({ status }) => describeRoute(status),
      () => 'no answer',
    );
    return `\n  --pid ${pid}  ${route}`;
  });
  return (await Promise.all(lines)).join('');
}

async function chooseSockets(command: string, options: CtlOptions): Promise<string[]> {
  if (options.socket !== undefined) return [options.socket];
  const running = await runningBridges();
  if (running.length === 0) {
    throw new CommandError(
      'NO_BRIDGE',
      'no bridge is running. Start one with alsa-bridge; if it has --socket PATH, give that here too.',
    );
  }
  const chosen = running.filter(({ pid }) => pid === (options.pid ?? pid));
  if (chosen.length === 0) {
    const choices = await describeChoices(running);
    throw new CommandError(
      'NO_BRIDGE',
      `process ${options.pid} is no bridge. These are:${choices}`,
    );
  }
  if (chosen.length > 1 && command !== 'status' && !options.all) {
    const choices = await describeChoices(running);
    throw new BridgeError(
      'INVALID_ARGUMENT',
      `${running.length} bridges are running. Add --all, or one of:${choices}`,
    );
  }
  return chosen.map(({ path }) => path);
}

/** Does the work of `ctl`. A bridge that does not answer keeps no other from its turn. */
async function steer(
  command: string,
  value: string | undefined,
  options: CtlOptions,
): Promise<void> {
  const paths = await chooseSockets(command, options);
  const answers = await Promise.allSettled(
    paths.map((path) => ask(path, { command, value, output: options.output })),
  );
  const reports = answers.flatMap((answer) => {
    if (answer.status === 'rejected') return [];
    const { status, message } = answer.value;
    if (options.json) return JSON.stringify(status);
    if (command === 'status') return describeStatus(status).map(printable).join('\n');
    return printable(message ?? summariseStatus(status));
  });
  const separator = command === 'status' && !options.json ? '\n\n' : '\n';
  if (reports.length > 0) process.stdout.write(`${reports.join(separator)}\n`);
  const failed = answers.find((answer) => answer.status === 'rejected');
  if (failed) throw failed.reason;
}

const HELP = `
Actions:
${Object.entries(ACTIONS)
  .map(([action, description]) => `  ${action.padEnd(10)}${description}`)
  .join('\n')}

Examples:
  alsa-bridge ctl status
  alsa-bridge ctl latency +10        the sound comes 10 ms later
  alsa-bridge ctl volume 80%
  alsa-bridge ctl playback headphones
  alsa-bridge ctl --output hdmi latency 120
  alsa-bridge ctl save               the next start sounds the same
  alsa-bridge ctl --all mute`;

export function addCtlCommand(program: Command): void {
  program
    .command('ctl')
    .description('steer a running bridge')
    .usage('[options] [action] [value]')
    .argument('[action]', 'one of the actions below', 'status')
    .argument('[value]', 'a level, a step or a name')
    .option('--output <name>', 'steer only this one of several outputs')
    .option('--socket <path>', 'the bridge that was started with this --socket', parsePath)
    .addOption(
      new Option('--pid <pid>', 'the bridge with this process number')
        .argParser(parsePid)
        .conflicts('socket'),
    )
    .addOption(new Option('--all', 'every running bridge').conflicts(['socket', 'pid']))
    .option('--json', 'print the statistics as JSON, a line for each bridge')
    // So that -6dB is a value. What is neither is refused below.
    .allowUnknownOption()
    .allowExcessArguments()
    .addHelpText('after', HELP)
    .action(
      async (action: string, value: string | undefined, options: CtlOptions, ctl: Command) => {
        const unknown = ctl.args.find((word) => /^-[^\d.,]/.test(word));
        if (unknown) ctl.error(`unknown option '${unknown}'. See alsa-bridge ctl --help.`);
        // `latency 80 ms` is one value.
        const wholeValue = value && ctl.args.slice(1).join(' ');
        toRequest(action, wholeValue, options.output);
        await steer(action, wholeValue, options);
      },
    );
}
