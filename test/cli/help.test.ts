import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { createProgram } from '../../src/cli/program.js';
import { ACTIONS } from '../../src/companion/control/protocol.js';
import { EXIT_MEANINGS, EXIT_STATUS } from '../../src/companion/session/failure.js';
import { useLab } from '../support/lab.js';
import { ROOT } from '../support/paths.js';
import { COMMAND } from './support.js';

const program = createProgram();
const visible = (command) => command.createHelp().visibleOptions(command);
const commands = program
  .createHelp()
  .visibleCommands(program)
  .filter((command) => command.name() !== 'help');
const read = (path) => readFileSync(join(ROOT, path), 'utf8');
const lacks = (tool) => spawnSync('sh', ['-c', `command -v ${tool}`]).status !== 0;

/** A lab with `alsa-bridge` on its PATH, and what runs a script there. */
function useShell(shell) {
  const lab = useLab();
  writeFileSync(join(lab.folder, 'alsa-bridge'), `#!/bin/sh\nexec ${COMMAND} "$@"\n`, {
    mode: 0o755,
  });
  const env = { PATH: `${lab.folder}:${process.env.PATH}` };
  return (script, ...args) => lab.start([shell, '-c', script, ...args], env).ended;
}

test.each([[[]], ...commands.map((command) => [[command.name()]])])(
  'the help of %j has examples and fits 80 columns',
  async (words) => {
    const { status, stdout } = await useLab().command([...words, '--help']).ended;
    expect(status).toBe(0);
    expect(stdout).toMatch(/^Examples?:\n +.*alsa-bridge/m);
    expect(stdout.split('\n').filter((line) => line.length > 80)).toEqual([]);
  },
);

test('the first screen of the help has three examples and the common options', () => {
  let printed = '';
  createProgram()
    .configureOutput({ writeOut: (text) => (printed += text), getOutHelpWidth: () => 80 })
    .outputHelp();
  const screen = printed.split('\n').slice(0, 23).join('\n');
  expect(screen).toMatch(/^Examples:\n( +alsa-bridge.*\n){3}\n/);
  for (const word of [
    '--capture',
    '--playback',
    '--latency',
    '--volume',
    '--record',
    'list',
    'doctor',
  ]) {
    expect(screen).toContain(word);
  }
});

test('--version is that of the package', async () => {
  const { stdout } = await useLab().command(['--version']).ended;
  expect(stdout).toBe(`${JSON.parse(read('package.json')).version}\n`);
});

test('the docs have every option of the main job, action and exit status', () => {
  const docs = read('docs/command.md');
  for (const { long } of visible(program)) expect(docs).toContain(`\`${long}`);
  for (const action of Object.keys(ACTIONS)) expect(docs).toContain(`\`${action}`);
  for (const [code, status] of Object.entries(EXIT_STATUS)) {
    expect(docs).toMatch(new RegExp(`^\\| ${status} \\|.*\`${code}\``, 'm'));
    expect(EXIT_MEANINGS).toHaveProperty(`${status}`);
  }
});

test.skipIf(lacks('groff'))(
  'the manual page is sound, and has every command and option',
  async () => {
    const { stdout, stderr } = await useShell('sh')(
      'alsa-bridge manual | groff -man -ww -Tutf8 -P-cbou',
    );
    expect(stderr).toBe('');
    for (const command of [program, ...commands]) {
      expect(stdout).toContain(`${command.name()} ${command.usage().split('\n')[0]}`);
      for (const { flags } of visible(command)) expect(stdout).toContain(flags);
    }
    expect(stdout).toContain('alsa-bridge ctl volume 80%');
  },
);

describe('completion', () => {
  test.each([
    ['alsa-bridge ct', 'ct', ['ctl']],
    ['alsa-bridge --swa', '--swa', ['--swap-channels']],
    ['alsa-bridge --capture ca', 'ca', ['cap']],
    ['alsa-bridge -P o', 'o', ['onboard', 'out']],
    ['alsa-bridge --playback=ou', 'ou', ['out']],
    ['alsa-bridge ctl --all un', 'un', ['unmute']],
    ['alsa-bridge ctl playback o', 'o', ['onboard', 'out']],
    ['alsa-bridge ctl capture ca', 'ca', ['cap']],
  ])('in bash: %s', async (line, word, expected) => {
    const script = `source <(alsa-bridge completion bash)
      COMP_LINE=$1 COMP_POINT=\${#1}; _alsa_bridge alsa-bridge "$2"; echo "\${COMPREPLY[@]}"`;
    const { stdout } = await useShell('bash')(script, 'bash', line, word);
    expect(stdout.trim().split(' ')).toEqual(expect.arrayContaining(expected));
  });

  test.skipIf(lacks('fish'))('in fish', async () => {
    const script = 'alsa-bridge completion fish | source; complete -C "alsa-bridge -C ca"';
    expect((await useShell('fish')(script)).stdout).toMatch(/^cap\b/m);
  });
});

test('the launcher is valid', async () => {
  const launcher = join(ROOT, 'share/alsa-bridge.desktop');
  const ending = await useShell('sh')('desktop-file-validate "$0"', launcher);
  expect(ending).toMatchObject({ status: 0, stdout: '', stderr: '' });
});

test.skipIf(lacks('systemd-analyze'))('systemd is content with the user units', async () => {
  const ending = await useShell('sh')('systemd-analyze --user verify "$0"/share/*.service', ROOT);
  expect(ending).toMatchObject({ status: 0, stdout: '', stderr: '' });
});
