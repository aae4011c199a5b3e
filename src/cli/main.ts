import { CommanderError } from 'commander';
import { EXIT_STATUS, signed, toFailure } from './failure.js';
import { createProgram } from './program.js';

/** Runs a command line and sets the exit status. Never rejects. */
export async function main(words: string[]): Promise<void> {
  // `alsa-bridge list | head -1` is no failure.
  process.on('uncaughtException', (error: NodeJS.ErrnoException) => {
    if (error.code !== 'EPIPE') throw error;
  });
  try {
    await createProgram().parseAsync(words, { from: 'user' });
  } catch (error) {
    if (error instanceof CommanderError) {
      // Commander has printed the help, the version or its complaint.
      process.exitCode = error.exitCode === 0 ? 0 : EXIT_STATUS.INVALID_ARGUMENT;
      return;
    }
    const { code, message } = toFailure(error);
    process.stderr.write(signed(message));
    process.exitCode = EXIT_STATUS[code];
  }
}
