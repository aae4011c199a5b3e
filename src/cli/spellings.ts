import type { Command } from 'commander';

/** Other programs' names for our options. One-letter names are commander's own business. */
const ALIASES = new Map([
  // xawtv, which takes one dash or two
  ['device', '--video'],
  ['alsa-cap', '--capture'],
  ['alsa-pb', '--playback'],
  ['alsa-latency', '--latency'],
  // tvtime-configure
  ['alsainputdev', '--capture'],
  ['alsaoutputdev', '--playback'],
  ['alsalatency', '--latency'],
  // alsaloop
  ['cdevice', '--capture'],
  ['pdevice', '--playback'],
  ['rate', '--capture-rate'],
  ['channels', '--capture-channels'],
  ['format', '--capture-format'],
]);

/** Gives the option's own name and, where the word carries one, its value. */
function respell(word: string, next: string | undefined): [name: string, value?: string] {
  const [, name = '', value] = /^--?([a-z-]+)(?:=(.*))?$/s.exec(word) ?? [];
  const alias = ALIASES.get(name);
  if (alias) return value === undefined ? [alias] : [alias, value];
  // xawtv's -c names the video node, and alsaloop's counts the channels.
  if (word === '-c') return [/^[1-9]\d*$/.test(next ?? '') ? '--capture-channels' : '--video'];
  if (/^-c\d+$/.test(word)) return ['--capture-channels', word.slice(2)];
  return [word];
}

/**
 * Puts a command line in the form that commander knows, and parts the viewer from it, which
 * commander would mix with the video node. The words of a subcommand are left alone.
 */
export function readCommandLine(
  program: Command,
  words: string[],
): { own: string[]; viewer?: string[] } {
  const own: string[] = [];
  for (let index = 0; index < words.length; index++) {
    const word = words[index] ?? '';
    if (word === '--') return { own, viewer: words.slice(index + 1) };
    if (program.commands.some((command) => command.name() === word)) {
      return { own: [...own, ...words.slice(index)] };
    }
    const [name, attached] = respell(word, words[index + 1]);
    const option = program.options.find(({ short, long }) => name === short || name === long);
    // A value is taken as it stands, whatever it looks like.
    const value = attached ?? (option?.required ? words[++index] : undefined);
    own.push(name, ...(value === undefined ? [] : [value]));
  }
  return { own };
}
