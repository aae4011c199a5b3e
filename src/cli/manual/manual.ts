import type { Command } from 'commander';
import { EXIT_MEANINGS } from '../../companion/session/failure.js';
import { ALSALOOP_FLAGS, type AlsaloopFlag } from '../spellings/alsaloop-flags.js';

type Entry = [term: string, meaning: string];

const DESCRIPTION = [
  `A TV card or HDMI capture stick gives its picture on a video node and its sound on a separate
  ALSA card. With no command, alsa-bridge finds the capture that belongs to the node and plays it on
  the machine's own output. It resamples away the difference between the two cards' clocks, so the
  latency stays where it was set, and it brings the sound back after an unplug or a suspend.`,
  `The video node is a path, a link in /dev/v4l/by-id, a name such as video0, a number, a
  viewer's URL, a product's name, a card's id or a USB id; left out, it is the node in the viewer's
  arguments. A PCM is any ALSA name, a card's number or id, or a product's name. SIGINT, SIGTERM and SIGHUP fade out and exit 0.`,
  `A viewer after -- is run without a shell and has the terminal. Signals are passed on to it, the
  sound lasts as long as it does, and its exit status becomes that of alsa-bridge. With mpv, the
  latency follows the age of the picture, unless --latency is given.`,
  `On a terminal there is a live view; elsewhere a line goes to standard error when something
  changes.`,
];

const KEYS: Entry[] = [
  ['m', 'mute and unmute'],
  ['- +', 'volume, by 5%; also the down and up arrows'],
  ['[ ]', 'lip-sync: the sound comes 10 ms earlier or later; also the left and right arrows'],
  ['o', 'choose another output'],
  ['c', 'choose another capture'],
  ['p', 'pause, which gives the devices back, and resume'],
  ['q', 'quit'],
];

const SPELLINGS: Entry[] = [
  ['xawtv', '-c NODE, -device NODE, -alsa-cap PCM, -alsa-pb PCM, -alsa-latency MS'],
  ['tvtime', '-d NODE, --device NODE, --alsainputdev PCM, --alsaoutputdev PCM, --alsalatency MS'],
];

const ALSALOOP_FORMAT = `Beside a flag that only alsaloop has, a rate, channel count or format that
  the capture refuses is negotiated instead. A -d before a video node is tvtime's.`;

const FILES: Entry[] = [
  [
    '$XDG_CONFIG_HOME/alsa-bridge/settings.json',
    `what ctl save has kept for each capture device; by default under ~/.config. It may be edited:
    keys are the names of options, and values are spelt as on the command line`,
  ],
];

const ENVIRONMENT: Entry[] = [
  ['NO_COLOR', 'turns the colours of the live view off'],
  [
    'XDG_RUNTIME_DIR',
    'holds the sockets for ctl, as alsa-bridge/PID.sock; without it they are in /tmp/alsa-bridge-UID, and ctl looks in /run/user/UID too',
  ],
];

/** Keeps roff from reading text as a request, and from dressing up what a user may paste. */
function escapeRoff(text: string): string {
  return text
    .replaceAll('\\', '\\e')
    .replaceAll('-', '\\-')
    .replaceAll("'", '\\(aq')
    .replaceAll('~', '\\(ti')
    .replace(/[^\n -~]/gu, (rare) => {
      const hex = rare.codePointAt(0)?.toString(16) ?? '';
      return `\\[u${hex.toUpperCase().padStart(4, '0')}]`;
    })
    .replace(/^\./gm, '\\&.');
}

function paragraph(text: string): string {
  return escapeRoff(text.replace(/\s+/g, ' '));
}

function list(entries: Entry[]): string[] {
  return entries.flatMap(([term, meaning]) => [
    '.TP',
    `\\fB${escapeRoff(term)}\\fR`,
    paragraph(meaning),
  ]);
}

function alsaloopEntry({ letter, name, value, meaning }: AlsaloopFlag): Entry {
  return [`-${letter}, --${name}${value ? ` ${value}` : ''}`, meaning];
}

function verbatim(text: string): string[] {
  return text ? ['.nf', escapeRoff(text), '.fi'] : [];
}

function parameters(command: Command): string[] {
  const help = command.createHelp();
  const options = help
    .visibleOptions(command)
    .filter(({ long }) => !command.parent || long !== '--help');
  return list([
    ...help
      .visibleArguments(command)
      .map((argument): Entry => [argument.name(), help.argumentDescription(argument)]),
    ...options.map((option): Entry => [option.flags, help.optionDescription(option)]),
  ]);
}

/** What a command adds after its help: examples, mostly. Commander gives it only by printing. */
function afterword(command: Command): string {
  const output = { ...command.configureOutput() };
  let printed = '';
  command.configureOutput({
    writeOut: (text) => {
      printed += text;
    },
  });
  command.outputHelp();
  command.configureOutput(output);
  return printed.replace(command.helpInformation(), '').trim();
}

function section(command: Command): string[] {
  const after = verbatim(afterword(command));
  return [
    `.SS "${escapeRoff(`${command.name()} ${command.usage()}`)}"`,
    paragraph(command.description()),
    ...parameters(command),
    ...(after.length > 0 ? ['.PP', ...after] : []),
  ];
}

/** The manual page in roff. It reads the program itself, so it is never behind. */
export function renderManual(program: Command): string {
  const help = program.createHelp();
  const commands = help.visibleCommands(program).filter((command) => command.name() !== 'help');
  const examples = afterword(program)
    .split('\n')
    .filter((line) => line.startsWith('  alsa-bridge'))
    .map((line) => line.trim());
  const lines = [
    `.TH ALSA\\-BRIDGE 1 "" "alsa\\-bridge ${program.version()}" "User Commands"`,
    '.nh',
    '.ad l',
    '.SH NAME',
    'alsa\\-bridge \\- play the sound of a TV card or HDMI capture stick',
    '.SH SYNOPSIS',
    ...verbatim(help.commandUsage(program).replace(/^ +/gm, '')),
    '.SH DESCRIPTION',
    DESCRIPTION.map(paragraph).join('\n.PP\n'),
    '.SH OPTIONS',
    ...parameters(program),
    `.SS "Other programs\\(aq spellings"`,
    ...list(SPELLINGS),
    `.SS "alsaloop\\(aqs flags"`,
    paragraph(ALSALOOP_FORMAT),
    ...list(ALSALOOP_FLAGS.map(alsaloopEntry)),
    '.SH EXAMPLES',
    ...verbatim(examples.join('\n')),
    '.SH "KEYS OF THE LIVE VIEW"',
    ...list(KEYS),
    '.SH COMMANDS',
    ...commands.flatMap(section),
    '.SH "EXIT STATUS"',
    ...list(Object.entries(EXIT_MEANINGS)),
    '.SH FILES',
    ...list(FILES),
    '.SH ENVIRONMENT',
    ...list(ENVIRONMENT),
    '.SH "SEE ALSO"',
    '.BR alsaloop (1),',
    '.BR amixer (1),',
    '.BR v4l2\\-ctl (1)',
  ];
  return `${lines.join('\n')}\n`;
}
