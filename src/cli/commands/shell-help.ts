import { readFileSync } from 'node:fs';
import { Argument, type Command } from 'commander';
import { PACKAGE_ROOT } from '../../base/package-root.js';

const COMPLETION_HELP = `
Examples:
  source <(alsa-bridge completion bash)   in ~/.bashrc
  source <(alsa-bridge completion zsh)    in ~/.zshrc, after compinit
  alsa-bridge completion fish | source    in ~/.config/fish/config.fish`;

export function addCompletionCommand(program: Command): void {
  program
    .command('completion')
    .description('print the completion script for a shell')
    .addArgument(new Argument('<shell>', 'your shell').choices(['bash', 'zsh', 'fish']))
    .addHelpText('after', COMPLETION_HELP)
    .action((shell: string) => {
      const script = `${PACKAGE_ROOT}/share/completions/alsa-bridge.${shell}`;
      process.stdout.write(readFileSync(script));
    });

  // What the scripts call, with the words up to the cursor.
  program
    .command('__complete', { hidden: true })
    .argument('[words...]')
    .action(async (words: string[]) => {
      const { complete } = await import('../completion/complete.js');
      for (const line of await complete(program, words)) process.stdout.write(`${line}\n`);
    });
}

const MANUAL_HELP = `
Examples:
  alsa-bridge manual | man -l -      where man alsa-bridge finds nothing`;

export function addManualCommand(program: Command): void {
  program
    .command('manual')
    .description('print the manual page, for man to show')
    .addHelpText('after', MANUAL_HELP)
    .action(async () => {
      const { renderManual } = await import('../manual/manual.js');
      process.stdout.write(renderManual(program));
    });
}
