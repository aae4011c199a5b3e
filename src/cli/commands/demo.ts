import type { Command } from 'commander';
import type { DemoOptions } from '../run/demo.js';
import { addSessionOptions } from './run.js';

const HELP = `
It touches no hardware and makes no sound. In the live view it runs until
you quit; elsewhere it ends by itself once it has locked.

Examples:
  alsa-bridge demo
  alsa-bridge demo --latency 80 --plain`;

export function addDemoCommand(program: Command): void {
  addSessionOptions(program.command('demo'))
    .description('watch the bridge lock between two virtual cards')
    .addHelpText('after', HELP)
    .action(async (options: DemoOptions) => {
      const { runDemo } = await import('../run/demo.js');
      await runDemo(options);
    });
}
