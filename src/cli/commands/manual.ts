import type { Command } from 'commander';

const HELP = `
Examples:
  alsa-bridge manual | man -l -      where man alsa-bridge finds nothing`;

export function addManualCommand(program: Command): void {
  program
    .command('manual')
    .description('print the manual page, for man to show')
    .addHelpText('after', HELP)
    .action(async () => {
      const { renderManual } = await import('../manual/manual.js');
      process.stdout.write(renderManual(program));
    });
}
