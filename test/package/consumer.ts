import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect } from 'vitest';
import { ROUTE, useLab } from '../support/lab.js';
import { ROOT } from '../support/paths.js';
import { type Ending, Program } from '../support/program.js';

/** A user's shell has nothing of the npm that runs these tests, nor the checkout's tools. */
const USER_ENV = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith('npm_'))),
  // Three installations compile the same sources. ccache keys on their content, so that is safe.
  PATH: `/usr/lib/ccache:${process.env.PATH?.replace(/[^:]*(node_modules\/\.bin|node-gyp-bin):/g, '')}`,
  CCACHE_DIR: process.env.CCACHE_DIR ?? join(ROOT, 'build/ccache'),
  CCACHE_NOHASHDIR: '1',
  NODE_ENV: undefined,
  npm_config_prefer_offline: 'true',
};

const scratch = mkdtempSync(join(tmpdir(), 'alsa-bridge-package-'));
afterAll(() => rmSync(scratch, { recursive: true, force: true }));

/** A new folder outside the checkout. */
export function newFolder(name: string): string {
  return mkdtempSync(join(scratch, `${name}-`));
}

export function newProject(name = 'project'): string {
  const folder = newFolder(name);
  writeFileSync(join(folder, 'package.json'), '{ "name": "consumer", "private": true }');
  return folder;
}

export function attempt(cwd: string, command: string[], env?: NodeJS.ProcessEnv): Promise<Ending> {
  return new Program(command, { ...USER_ENV, ...env }, cwd).ended;
}

/** Runs a command that must succeed. */
export async function run(cwd: string, command: string[], env?: NodeJS.ProcessEnv) {
  const ending = await attempt(cwd, command, env);
  expect(ending.status, `${command.join(' ')}\n${ending.stdout}${ending.stderr}`).toBe(0);
  return ending;
}

/** A repository with the checkout's files as they are now, committed or not. */
export async function newRepository(): Promise<string> {
  const folder = newFolder('repository');
  const list = ['ls-files', '-z', '--cached', '--others', '--exclude-standard'];
  for (const file of execFileSync('git', list, { cwd: ROOT, encoding: 'utf8' }).split('\0')) {
    if (file && existsSync(join(ROOT, file))) cpSync(join(ROOT, file), join(folder, file));
  }
  const author = ['-c', 'user.name=test', '-c', 'user.email=test@localhost'];
  await run(folder, ['git', 'init', '--quiet']);
  await run(folder, ['git', 'add', '--all']);
  await run(folder, ['git', ...author, 'commit', '--quiet', '--no-gpg-sign', '--message=Test']);
  return folder;
}

/** Settings under which the compiler finds no usable ALSA header. */
export function withoutAlsaHeader(): NodeJS.ProcessEnv {
  const folder = newFolder('include');
  mkdirSync(join(folder, 'alsa'));
  writeFileSync(join(folder, 'alsa/asoundlib.h'), '#error missing\n');
  return { CPATH: folder };
}

/** An installed command carries the tone from one virtual card to another. */
export async function expectSound(command: string, env?: NodeJS.ProcessEnv): Promise<void> {
  const lab = useLab();
  const bridge = lab.start([command, ...ROUTE, '--latency', '100'], env);
  const from = (await lab.waitForSound()) + 0.5;
  await lab.until(from + 1.3);
  expect((await bridge.stop()).status, bridge.output).toBe(0);
  const figures = lab.figures({ from, to: from + 1 });
  expect(figures.thdNDb).toBeLessThan(-85);
  expect(Math.abs(figures.latencyMs - 100)).toBeLessThan(2);
}
