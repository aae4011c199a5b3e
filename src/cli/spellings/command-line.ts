import type { Command } from 'commander';
import { BridgeError } from '../../base/errors.js';
import { shellWord } from '../../base/text.js';
import { decodeText, readSmallFile, UnusableFile } from '../../companion/values/text-file.js';
import type { Launch } from '../run/launch.js';
import { type Flag, splitFlags } from './split-flags.js';
import { translate } from './translate.js';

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
      warnings: [...new Set(translations.flatMap(({ warnings }) => warnings))],
      launch: detach || jobs.length > 1 ? { jobs: jobWords, detach } : undefined,
    },
  };
}
