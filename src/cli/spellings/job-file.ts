import { BridgeError } from '../../base/errors.js';
import { shellWord } from '../../base/text.js';
import { decodeText, readSmallFile, UnusableFile } from '../../companion/values/text-file.js';

// Each job is a process of about 50 MiB.
const MAX_JOBS = 32;

function wordsOf(line: string): string[] {
  const tokens = [...line.matchAll(/"([^"]*)"|'([^']*)'|#.*|(\S+)/g)];
  return tokens.flatMap(([, double, single, bare]) => double ?? single ?? bare ?? []);
}

/** The words of each job in the file of alsaloop's `-g`: a job to a line, and `#` for comments. */
export function readJobFile(path: string): string[][] {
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
      `${shellWord(path)} ${error.message}. Give --config a file with lines such as: -C hw:1 -P hw:0`,
    );
  }
}
