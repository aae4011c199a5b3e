import type { Command } from 'commander';
import { BridgeError } from '../../base/errors.js';
import { shellWord } from '../../base/text.js';
import { decodeText, readSmallFile, UnusableFile } from '../../companion/values/text-file.js';
import type { Launch } from '../run/launch.js';
import type { ForeignFlag } from './foreign-flags.js';
import { type Flag, splitFlags } from './split-flags.js';

/** aplay's shorthands, which are 16-bit stereo at these rates. */
const SHORTHAND_RATES = new Map([
  ['cd', '44100'],
  ['dat', '48000'],
]);
/** ALSA's formats that carry plain sound, less those that we capture in. Ours do as well. */
const OTHER_SOUND_FORMATS =
  /^([SU]8|(U(16|24|32)|[SU]20|FLOAT64)(_[LB]E)?|(S(16|24|32)|FLOAT)_BE|S24_3BE|(U24|[SU](18|20))_3[LB]E|MU_LAW|A_LAW)$/i;
const ALSALOOP_DEFAULT_RATE = 48_000;

interface Translation {
  /** For commander. */
  words: string[];
  /** What the user should know of flags that do not do here what they do in their own program. */
  warnings: string[];
}

function isForeignFormat({ alsaloop, value = '' }: Flag): boolean {
  if (alsaloop?.name !== 'format') return false;
  return SHORTHAND_RATES.has(value.toLowerCase()) || OTHER_SOUND_FORMATS.test(value);
}

function spell({ word, value }: Flag): string[] {
  return value === undefined ? [word] : [word, value];
}

/** They come first, so that a `-r` or `-c` of the same line outranks them. */
function shorthandWords(flags: Flag[]): string[] {
  const format = flags.findLast(({ alsaloop }) => alsaloop?.name === 'format');
  const rate = SHORTHAND_RATES.get(format?.value?.toLowerCase() ?? '');
  if (!rate) return [];
  return ['--capture-rate', rate, '--capture-channels', '2', '--capture-format', 'S16_LE'];
}

function framesWarning(flags: Flag[]): string[] {
  const numberOf = (name: string) =>
    Number(flags.findLast(({ alsaloop }) => alsaloop?.name === name)?.value);
  const frames = numberOf('latency');
  if (!Number.isInteger(frames)) return [];
  const ms = Math.ceil((1000 * frames) / (numberOf('rate') || ALSALOOP_DEFAULT_RATE));
  return [`-l ${frames} is ${frames} ms here. For alsaloop's ${frames} frames, give -l ${ms}.`];
}

function describeForeign({ program, letter, name }: ForeignFlag): string {
  return `${program}'s ${letter ? `-${letter}, ` : ''}--${name}`;
}

function check({ alsaloop, foreign, value }: Flag): void {
  if (foreign?.isRefused) {
    throw new BridgeError('INVALID_ARGUMENT', `${describeForeign(foreign)}: ${foreign.advice}.`);
  }
  if (!alsaloop || alsaloop.option) return;
  const names = `-${alsaloop.letter}, --${alsaloop.name}`;
  if (alsaloop.verdict === 'refused') {
    throw new BridgeError('INVALID_ARGUMENT', `alsaloop's ${names}: ${alsaloop.meaning}.`);
  }
  // Published lines give -w no value, and alsaloop runs them all the same.
  if (alsaloop.value && value === undefined && alsaloop.name !== 'workaround') {
    throw new BridgeError('INVALID_ARGUMENT', `option '${names} ${alsaloop.value}' needs a value.`);
  }
}

/** Puts flags in our own words. */
function translate(flags: Flag[]): Translation {
  flags.forEach(check);
  const kept = flags.filter((flag) => {
    const origin = flag.alsaloop ?? flag.foreign;
    return (!origin || origin.option) && !isForeignFormat(flag);
  });
  const dropped = flags.flatMap(({ foreign }) =>
    foreign && !foreign.option ? `${describeForeign(foreign)} is ignored: ${foreign.advice}` : [],
  );
  const words = [...shorthandWords(flags), ...kept.flatMap(spell)];
  const isAlsaloopLine = flags.some(
    (flag) => (flag.alsaloop && !flag.alsaloop.isShared) || isForeignFormat(flag),
  );
  // alsaloop, arecord and pw-loopback convert to the format that they are given, so their lines often name one that a card lacks.
  const isNegotiable = isAlsaloopLine || flags.some(({ foreign }) => foreign);
  if (!isNegotiable) return { words, warnings: [] };

  const ignored = flags.flatMap(({ alsaloop }) =>
    alsaloop?.verdict === 'ignored aloud'
      ? `--${alsaloop.name} is ignored: ${alsaloop.meaning}`
      : [],
  );
  return {
    words: ['--negotiable', ...words],
    warnings: [
      ...new Set([...ignored, ...dropped]),
      ...(isAlsaloopLine ? framesWarning(flags) : []),
    ],
  };
}

// Each job is a process of about 50 MiB.
const MAX_JOBS = 32;

function wordsOf(line: string): string[] {
  const tokens = [...line.matchAll(/"([^"]*)"|'([^']*)'|#.*|(\S+)/g)];
  return tokens.flatMap(([, double, single, bare]) => double ?? single ?? bare ?? []);
}

/** The words of each job in the file of alsaloop's `-g`: a job to a line, and `#` for comments. */
function readJobFile(path: string): string[][] {
  try {
    const bytes = readSmallFile(path);
    if (!bytes) throw new UnusableFile('does not exist');
    const jobs = decodeText(bytes)
      .split(/[\r\n]+/)
      .map(wordsOf)
      .filter((words) => words.length > 0);
    if (jobs.length === 0) throw new UnusableFile('has no job');
    if (jobs.length > MAX_JOBS) throw new UnusableFile(`has more than ${MAX_JOBS} jobs`);
    return jobs;
  } catch (error) {
    if (!(error instanceof UnusableFile)) throw error;
    throw new BridgeError(
      'INVALID_ARGUMENT',
      `${shellWord(path)} ${error.message}. Give --config a file with lines such as: -C hw:1 -P hw:0\nLeave out pw-loopback's -g, which is needless here.`,
    );
  }
}

/** What a command line says that commander cannot read from words. */
export interface CommandLineExtras {
  viewer?: string[] | undefined;
  warnings: string[];
  /** The sound is to come from other processes than this one. */
  launch?: Launch | undefined;
  /** A video device after alsaloop's -n, or else the name that pw-loopback's -n takes. */
  wordAfterN?: string | undefined;
}

function isNamed(name: string): (flag: Flag) => boolean {
  return ({ alsaloop }) => alsaloop?.name === name;
}

/** The flags of each bridge to run: the command line's, with a line of the `-g` file if any. */
function jobsOf(program: Command, flags: Flag[]): Flag[][] {
  const path = flags.findLast(isNamed('config'))?.value;
  if (path === undefined) return [flags];
  return readJobFile(path).map((words) => {
    const job = splitFlags(program, words);
    const misplaced = job.flags.find(isNamed('config'))?.word ?? job.rest[0];
    if (misplaced === undefined) return [...flags, ...job.flags];
    throw new BridgeError(
      'INVALID_ARGUMENT',
      `${shellWord(path)} may hold only the options of a bridge. Take out ${misplaced}.`,
    );
  });
}

/**
 * Puts a command line in the form that commander knows, and parts the viewer from it, which
 * commander would mix with the video node. The same goes for mpv's options after `watch`. The
 * other words of a subcommand are left alone.
 */
export function readCommandLine(
  program: Command,
  words: string[],
): { own: string[]; extras: CommandLineExtras } {
  const { flags, rest } = splitFlags(program, words);
  const dashes = rest[0] === '--' || rest[0] === 'watch' ? rest.indexOf('--') : -1;
  const viewer = dashes < 0 ? undefined : rest.slice(dashes + 1);
  const jobs = jobsOf(program, flags);
  const translations = jobs.map(translate);
  const detach = jobs.flat().some(isNamed('daemonize'));
  const jobWords = translations.map((translation) => translation.words);
  return {
    own: [...(jobWords[0] ?? []), ...(viewer ? rest.slice(0, dashes) : rest)],
    extras: {
      viewer,
      wordAfterN: flags.find((_, index) => flags[index - 1]?.alsaloop?.letter === 'n')?.word,
      warnings: [...new Set(translations.flatMap(({ warnings }) => warnings))],
      launch: detach || jobs.length > 1 ? { jobs: jobWords, detach } : undefined,
    },
  };
}
