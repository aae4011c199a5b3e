import type { Argument, Command, Option } from 'commander';
import { SAMPLE_FORMATS } from '../../base/formats.js';
import { printable, shellWord } from '../../base/text.js';
import { ACTIONS } from '../../companion/control/protocol.js';
import { FFMPEG_FORMATS } from '../../picture/modes.js';
import { type Candidate, outputCandidates, pcmCandidates, videoCandidates } from './devices.js';

const FILES = ':files';
const VIEWER = ':viewer';

type Answer = Candidate[] | typeof FILES;

function plain(words: readonly string[]): Candidate[] {
  return words.map((word) => [word, '']);
}

async function optionValues(option: Option): Promise<Answer> {
  if (option.argChoices) return plain(option.argChoices);
  switch (option.long) {
    case '--capture':
      return pcmCandidates('capture');
    case '--playback':
      return pcmCandidates('playback');
    case '--output':
      return outputCandidates();
    case '--video':
      return videoCandidates();
    case '--pixel-format':
      return plain([...FFMPEG_FORMATS.keys()]);
    case '--capture-format':
      return plain(SAMPLE_FORMATS);
    default:
      return /<(path|file|dir|folder|root)/i.test(option.flags) ? FILES : [];
  }
}

function argumentValues(argument: Argument | undefined): Candidate[] {
  if (argument?.argChoices) return plain(argument.argChoices);
  const name = argument?.name().toLowerCase();
  if (name === 'action') return Object.entries(ACTIONS);
  return name === 'video' || name === 'node' ? videoCandidates() : [];
}

/** For the value of an action of ctl. */
async function actionValues(action: string | undefined): Promise<Candidate[]> {
  if (action === 'mute') return [['toggle', 'mute if it sounds, and unmute if not']];
  if (action === 'playback') return pcmCandidates(action);
  return action === 'capture' ? [...videoCandidates(), ...(await pcmCandidates(action))] : [];
}

function subcommands(program: Command): Candidate[] {
  const visible = program.createHelp().visibleCommands(program);
  return visible.map((command) => [command.name(), command.summary() || command.description()]);
}

function optionWithValue(command: Command, word: string | undefined): Option | undefined {
  return command.options.find(
    ({ short, long, required }) => required && word && (word === short || word === long),
  );
}

async function candidates(program: Command, before: string[], current: string): Promise<Answer> {
  if (before[0] === 'help') return before.length === 1 ? subcommands(program) : [];
  const subcommand = program.commands.find((command) => command.name() === before[0]);
  const command = subcommand ?? program;

  const pending = optionWithValue(command, before.at(-1));
  if (pending) return optionValues(pending);
  const attached = optionWithValue(command, /^(--[^=]+)=/.exec(current)?.[1]);
  if (attached) {
    const values = await optionValues(attached);
    if (values === FILES) return values;
    return values.map(([value, description]) => [`${attached.long}=${value}`, description]);
  }
  if (current.startsWith('-')) {
    const visible = command.createHelp().visibleOptions(command);
    return visible.map(({ long = '', description }) => [long, description]);
  }
  const operands = before
    .filter((word, index) => !word.startsWith('-') && !optionWithValue(command, before[index - 1]))
    .slice(subcommand ? 1 : 0);
  if (command.name() === 'ctl' && operands.length === 1) return actionValues(operands[0]);
  const values = argumentValues(command.registeredArguments[operands.length]);
  return before.length === 0 ? [...subcommands(program), ...values] : values;
}

/**
 * What the last word may become, as lines of a word, a tab and a description. The lone line
 * `:files` or `:viewer` leaves it to the shell. It reads the program itself, so it is never behind.
 */
export async function complete(program: Command, words: string[]): Promise<string[]> {
  const before = words.slice(0, -1);
  const current = words.at(-1) ?? '';
  if (before.includes('--')) return [VIEWER];
  const answer = await candidates(program, before, current);
  if (answer === FILES) return [FILES];
  // Devices choose their own names, and bash would insert them unquoted.
  return answer
    .filter(([word]) => word.startsWith(current) && shellWord(word) === word)
    .map(([word, description]) => `${word}\t${printable(description)}`);
}
