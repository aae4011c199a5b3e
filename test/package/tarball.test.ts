import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { ROUTE, useLab } from '../support/lab.js';
import { ROOT } from '../support/paths.js';
import { attempt, expectSound, newFolder, newProject, run, withoutAlsaHeader } from './consumer.js';

const NO_COMPILER = { CXX: 'false', CC: 'false' };
const ADDON = `prebuilds/linux-${process.arch}/alsa_bridge.node`;
const tool = (name: string) => join(ROOT, 'node_modules/.bin', name);

let tarball: string;

beforeAll(async () => {
  const folder = newFolder('tarball');
  const { stdout } = await run(ROOT, ['npm', 'pack', '--silent', '--pack-destination', folder]);
  tarball = join(folder, stdout.trim());
});

async function install(...flags: string[]) {
  const project = newProject('a project');
  await run(project, ['npm', 'install', ...flags, tarball], NO_COMPILER);
  return {
    project,
    root: join(project, 'node_modules/alsa-bridge'),
    command: join(project, 'node_modules/.bin/alsa-bridge'),
  };
}

test('publint is content', async () => {
  const { stdout } = await run(ROOT, [tool('publint'), 'run', tarball, '--strict']);
  expect(stdout).not.toMatch(/Errors|Warnings/);
});

test('installs globally without a compiler, and plays', async () => {
  const prefix = newFolder('global');
  await run(prefix, ['npm', 'install', '--global', '--prefix', prefix, tarball], NO_COMPILER);
  expect(existsSync(join(prefix, 'lib/node_modules/alsa-bridge/build'))).toBe(false);
  await expectSound(join(prefix, 'bin/alsa-bridge'));
});

describe('in a project, with neither a compiler nor install scripts', () => {
  let installed: Awaited<ReturnType<typeof install>>;
  beforeAll(async () => {
    installed = await install('--ignore-scripts');
  });

  test('the command plays', () => expectSound(installed.command));

  test('the demo locks', async () => {
    const { stderr } = await run(installed.project, [installed.command, 'demo', '--latency=100'], {
      XDG_RUNTIME_DIR: newFolder('runtime'),
    });
    expect(stderr).toMatch(/locked/);
  });

  test.for([
    ['play.mjs', "import { alsaHandler } from 'alsa-bridge'; import 'alsa-bridge/compat';"],
    ['play.cjs', "const { alsaHandler } = require('alsa-bridge'); require('alsa-bridge/compat');"],
  ])('the library plays from %s', async ([name, imports]) => {
    const path = join(installed.project, name);
    writeFileSync(path, `${imports}\nalsaHandler('out', 'cap', { latencyMs: 100 });`);
    const lab = useLab();
    const script = lab.start([process.execPath, path]);
    await lab.waitForSound();
    expect(script.stderr).toBe('');
  });

  test.for([
    ['use.mts', 'nodenext'],
    ['use.cts', 'nodenext'],
    ['use.ts', 'preserve'],
  ])("a consumer's tsc accepts %s as %s", async ([name, module]) => {
    writeFileSync(
      join(installed.project, name),
      `import { alsaHandler, type Bridge } from 'alsa-bridge';
       import { discover_media_devices } from 'alsa-bridge/compat';
       export const devices = discover_media_devices();
       export const bridge: Promise<Bridge> = alsaHandler('out', 'cap', { latencyMs: 50 });
       // @ts-expect-error A latency is a number.
       alsaHandler('out', 'cap', { latencyMs: 'low' });`,
    );
    const types = ['--typeRoots', join(ROOT, 'node_modules/@types'), '--types', 'node'];
    const flags = ['--strict', '--noEmit', '--target', 'es2022', '--module', module, ...types];
    expect((await run(installed.project, [tool('tsc'), ...flags, name])).stdout).toBe('');
  });
});

describe('says what to run', () => {
  async function complaint(command: string): Promise<string> {
    const { status, stderr } = await useLab().start([command, ...ROUTE]).ended;
    expect(status, stderr).toBe(8);
    expect(stderr).not.toMatch(/^\s+at /m);
    return stderr;
  }

  test('when libasound is missing', async () => {
    const { root, command } = await install('--ignore-scripts');
    const addon = readFileSync(join(root, ADDON), 'latin1');
    writeFileSync(join(root, ADDON), addon.replace('libasound.so.2', 'libasound.so.9'), 'latin1');
    expect(await complaint(command)).toContain('apt-get install libasound2');
  });

  test('when there is no binary, and then no header to compile one', async () => {
    const { root, command } = await install('--ignore-scripts');
    rmSync(join(root, 'prebuilds'), { recursive: true });
    const [advice] = /npm --prefix .*/.exec(await complaint(command)) ?? [];
    const { status, stderr } = await attempt('/', ['sh', '-c', `${advice}`], withoutAlsaHeader());
    expect(status).toBe(1);
    expect(stderr).toMatch(/(install|--needed|add) (libasound2-dev|alsa-)/);
  });

  test('when the binary is for another system, and that compiles one that plays', async () => {
    const { root, command } = await install('--ignore-scripts');
    writeFileSync(join(root, ADDON), 'not for this machine');
    const [advice] = /npm --prefix .*/.exec(await complaint(command)) ?? [];
    await run('/', ['sh', '-c', `${advice}`]);
    await expectSound(command);
  });
});
