import { type Command, Option } from 'commander';
import { ACTIONS, toRequest } from '../../companion/control/protocol.js';
import { parsePath, parsePid } from '../../companion/values/parsers.js';
import type { CtlOptions } from '../ctl/steer.js';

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
        const { steer } = await import('../ctl/steer.js');
        await steer(action, wholeValue, options);
      },
    );
}
