import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import {
  attempt,
  expectSound,
  newFolder,
  newProject,
  newRepository,
  run,
  withoutAlsaHeader,
} from './consumer.js';

let address: string;

beforeAll(async () => {
  address = `git+file://${await newRepository()}`;
});

test('installs from git into a project, and plays', async () => {
  const project = newProject();
  await run(project, ['npm', 'install', address]);
  await expectSound(join(project, 'node_modules/.bin/alsa-bridge'));
});

test('installs from git globally, and plays', async () => {
  const prefix = newFolder('global');
  await run(prefix, ['npm', 'install', '--global', '--prefix', prefix, address]);
  await expectSound(join(prefix, 'bin/alsa-bridge'));
});

test('names the package to install when the header is missing', async () => {
  const ending = await attempt(newProject(), ['npm', 'install', address], withoutAlsaHeader());
  expect(ending.status).not.toBe(0);
  expect(ending.stderr).toMatch(/(install|--needed|add) (libasound2-dev|alsa-)/);
});
