import type { Command } from 'commander';

const HELP = `
Examples:
  alsa-bridge manual | man -l -
  alsa-bridge manual > ~/.local/share/man/man1/alsa-bridge.1`;

export function addManualCommand(program: Command): void {
  program
    .command('manual')
    .description('print the manual page, for man to show')
    .addHelpText('after', HELP)
    .action(async () => {
      const { renderManual } = await import('../manual.js');
      process.stdout.write(renderManual(program));
    });
}
