import { CommanderError } from 'commander';
import { EXIT_STATUS, signed, toFailure } from '../companion/session/failure.js';
import { createProgram, favourMemory } from './program.js';
import { readCommandLine } from './spellings/command-line.js';

/** Runs a command line and sets the exit status. Never rejects. */
export async function main(words: string[]): Promise<void> {
  favourMemory();
  // `alsa-bridge list | head -1` is no failure.
  process.on('uncaughtException', (error: NodeJS.ErrnoException) => {
    if (error.code === 'EPIPE') return;
    // A fault of ours, so the stack is what a report of it needs.
    process.stderr.write(signed(error.stack ?? String(error)));
    process.exit(EXIT_STATUS.UNEXPECTED);
  });
  try {
    const program = createProgram();
    const { own, extras } = readCommandLine(program, words);
    for (const [name, value] of Object.entries(extras)) program.setOptionValue(name, value);
    await program.parseAsync(own, { from: 'user' });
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
