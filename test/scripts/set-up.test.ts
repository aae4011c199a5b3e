import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { useLab } from '../support/lab.js';
import { ROOT } from '../support/paths.js';

/** Sets up on a machine whose only commands are these, each of which says how it was called. */
function setUpWith(commands: string[], job = 'build') {
  const lab = useLab();
  const bin = join(lab.folder, 'bin');
  mkdirSync(bin);
  for (const name of commands) {
    writeFileSync(join(bin, name), `#!/bin/sh\necho "called ${name} $*"\n`, { mode: 0o755 });
  }
  return lab.start([process.execPath, join(ROOT, 'scripts/set-up.js'), job], { PATH: bin }).ended;
}

test.for([
  ['dnf', 'dnf install gcc-c++ make python3 alsa-lib-devel'],
  ['pacman', 'pacman -S --needed gcc make python alsa-lib'],
  ['nix', 'what Debian calls g++ make python3 libasound2-dev'],
])('names the packages on a machine with %s, and installs nothing', async ([manager, advice]) => {
  const { status, stderr } = await setUpWith([manager, 'sudo']);
  expect(status).toBe(1);
  expect(stderr).toContain(advice);
  expect(stderr).not.toContain('called');
});

test('asks apt for only what is missing, with sudo only when it is not root', async () => {
  const { status, stderr } = await setUpWith(['apt-get', 'env', 'sudo', 'make', 'python3']);
  // Without a compiler, no header is found.
  const missing = ['g++', 'libasound2-dev', 'libpipewire-0.3-dev', 'libpulse-dev'];
  expect(stderr).toContain(`installing ${missing.join(', ')} with`);
  const [, asked] = /called .*apt-get .* install .*--no-remove (.*)\n/.exec(stderr) ?? [];
  expect(asked).toBe(missing.join(' '));
  expect(stderr.includes('called sudo')).toBe(process.getuid?.() !== 0);
  // The stand-in has installed nothing, which must not go unnoticed.
  expect(status).toBe(1);
});

test('lists the jobs when it is given another', async () => {
  const { status, stderr } = await setUpWith([], 'constructor');
  expect(status).toBe(1);
  expect(stderr).toMatch(/no job "constructor".*build, test/);
});

// With a video device it would play through the machine's own cards.
test.skipIf(existsSync('/sys/class/video4linux'))('npm start falls back on the demo', async () => {
  const start = useLab().start([process.execPath, join(ROOT, 'scripts/start.js')]);
  await start.waitForOutput(/no video device with sound[\s\S]*DEMO[\s\S]*playing/);
  expect((await start.stop()).status).toBe(0);
});
