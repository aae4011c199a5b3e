// The packages that need no Node: what `npm run package` writes, unpacked outside the checkout.

import {
  existsSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  renameSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { basename, join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { hasCommand } from '../../scripts/lib/shell.js';
import { ROUTE, useLab } from '../support/lab.js';
import { ROOT } from '../support/paths.js';
import { waitFor } from '../support/program.js';
import { HAS_SOUND_SERVERS, PipeWire, PulseAudio } from '../support/sound-servers.js';
import { expectSound, newFolder, run } from './consumer.js';

const { version } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
const DEBS = { x64: `alsa-bridge_${version}_amd64.deb`, arm64: `alsa-bridge_${version}_arm64.deb` };
const archiveOf = (arch: string) => `alsa-bridge-${version}-linux-${arch}.tar.xz`;
const built = (name: string) => join(ROOT, 'build/packages', name);

/** No command can be found, and a developer's settings for their own Node are in the way. */
const WITHOUT_NODE = { PATH: '/nonexistent', NODE_OPTIONS: '--option-of-a-later-node' };

const CONTENTS = [
  'share/man/man1/alsa-bridge.1.gz',
  'share/bash-completion/completions/alsa-bridge',
  'share/zsh/vendor-completions/_alsa-bridge',
  'share/fish/vendor_completions.d/alsa-bridge.fish',
  'share/applications/alsa-bridge.desktop',
  'share/icons/hicolor/scalable/apps/alsa-bridge.svg',
  'share/alsa-bridge/mpv/alsa-bridge.lua',
  'share/alsa-bridge/c/alsa_stream.c',
  'share/alsa-bridge/c/alsa_stream.h',
  'share/doc/alsa-bridge/copyright',
];

/** Both give the folder that has bin/, on a path with spaces. */
const UNPACK = {
  async archive(arch: string) {
    const folder = newFolder('an archive');
    await run(folder, ['tar', '--extract', '--file', built(archiveOf(arch))]);
    expect(readdirSync(folder)).toEqual([`alsa-bridge-${version}-linux-${arch}`]);
    return join(folder, readdirSync(folder)[0]);
  },
  async deb(arch: string) {
    const folder = newFolder('a deb');
    await run(folder, ['dpkg-deb', '--extract', built(DEBS[arch]), '.']);
    return join(folder, 'usr');
  },
};

function expectContents(prefix: string): void {
  expect(CONTENTS.filter((path) => !existsSync(join(prefix, path)))).toEqual([]);
  const licences = join(prefix, 'share/alsa-bridge/licenses/nodejs');
  const [licence] = readdirSync(licences);
  expect(readFileSync(join(licences, licence), 'utf8')).toMatch(/Node(\.js)? contributors/);
}

beforeAll(() => run(ROOT, ['npm', 'run', 'package']));

test('there are four packages', () => {
  const names = [...Object.values(DEBS), archiveOf('x64'), archiveOf('arm64')];
  expect(readdirSync(built('')).sort()).toEqual(names.sort());
});

test.concurrent.for(Object.values(DEBS))('lintian finds no error in %s', async (name) => {
  await run(ROOT, ['lintian', '--allow-root', '--fail-on', 'error', built(name)]);
});

describe.runIf(process.arch === 'x64').each(['archive', 'deb'] as const)('the x64 %s', (kind) => {
  let prefix: string;
  let command: string;
  beforeAll(async () => {
    prefix = await UNPACK[kind]('x64');
    command = join(prefix, 'bin/alsa-bridge');
  });

  test("has the manual, the completions, the viewers' files and the licences", async () => {
    expectContents(prefix);
    const manual = await run(prefix, [
      'man',
      '--manpath',
      join(prefix, 'share/man'),
      'alsa-bridge',
    ]);
    expect(manual.stdout).toContain('--latency');
    const completion = await run(prefix, [command, 'completion', 'bash'], WITHOUT_NODE);
    expect(completion.stdout).toContain('_alsa_bridge');
  });

  test('plays through a link to its launcher', async () => {
    const link = join(newFolder('links'), 'sound');
    symlinkSync(command, link);
    await expectSound(link, WITHOUT_NODE);
  });

  test('loads nothing of the machine but libasound and the C library', async () => {
    const lab = useLab();
    const { pid } = lab.start([command, ...ROUTE], WITHOUT_NODE).child;
    await lab.waitForSound();
    // Debian's Node, which a machine without micromamba packs, is run by its own loader.
    const program = hasCommand('micromamba') ? 'bin/node' : 'system/ld-linux-x86-64.so.2';
    expect(readlinkSync(`/proc/${pid}/exe`)).toBe(join(prefix, 'lib/alsa-bridge/runtime', program));
    const foreign = (readFileSync(`/proc/${pid}/maps`, 'utf8').match(/(?<=r-xp.* {2})\/.*/g) ?? [])
      .filter((path) => !path.startsWith(prefix))
      .map((path) => basename(path).replace(/\.so.*/, ''))
      .filter((name) => !/^(ld-linux.*|lib(c|m|dl|rt|pthread))$/.test(name));
    expect(foreign.sort()).toEqual(['libasound', 'virtual_card']);
  });

  test.each(['alsa-bridge', 'alsa-bridge-always'])(
    'has %s.service, which starts this very command',
    async (name) => {
      const folder = kind === 'deb' ? 'lib/systemd/user' : 'share/systemd/user';
      const unit = join(prefix, folder, `${name}.service`);
      if (kind === 'deb') {
        expect(readFileSync(unit, 'utf8')).toMatch(/^ExecStart=\/usr\/bin\/alsa-bridge --/m);
        return;
      }
      const env = { SYSTEMD_LOG_LEVEL: 'debug', XDG_RUNTIME_DIR: newFolder('runtime') };
      const { stdout } = await run(prefix, ['systemd-analyze', '--user', 'verify', unit], env);
      const [, started = ''] = /Command Line: \/usr\/bin\/env "(.*?)" --/.exec(stdout) ?? [];
      expect(join(started), stdout).toBe(command);
    },
  );

  test.runIf(HAS_SOUND_SERVERS).for([
    ['PipeWire', PipeWire],
    ['PulseAudio', PulseAudio],
  ] as const)("plays through the system's plugin for %s", async ([, Server]) => {
    const lab = useLab();
    const server = new Server(lab);
    await server.start();
    const route = ['--capture', 'cap', '--playback', 'default', '--latency', '200'];
    const bridge = lab.start([command, ...route], { ...server.clientEnv, ...WITHOUT_NODE });
    await lab.waitForSound();
    expect((await bridge.stop()).status, bridge.output).toBe(0);
  });
});

describe.runIf(process.arch === 'x64')('for arm64', () => {
  /** Debian 12's libraries for arm64. */
  const SYSTEM = join(ROOT, 'build/packaging/arm64/system');

  /** Puts QEMU before the package's dynamic loader, as binfmt_misc would on a machine that has it. */
  function emulate(prefix: string): void {
    const loader = join(prefix, 'lib/alsa-bridge/runtime/system/ld-linux-aarch64.so.1');
    renameSync(loader, `${loader}.real`);
    const script = `#!/bin/sh\nexec /usr/bin/qemu-aarch64 -L '${SYSTEM}' "$0.real" "$@"\n`;
    writeFileSync(loader, script, { mode: 0o755 });
  }

  test('the .deb has the same program as the archive, which plays under emulation', async () => {
    const [prefix, deb] = await Promise.all([UNPACK.archive('arm64'), UNPACK.deb('arm64')]);
    for (const folder of [prefix, deb]) expectContents(folder);
    for (const path of ['bin', 'lib/alsa-bridge']) {
      await run(prefix, ['diff', '--recursive', path, join(deb, path)]);
    }

    emulate(prefix);
    const lab = useLab();
    const config = `${lab.env.ALSA_CONFIG_PATH}`;
    const card = join(prefix, 'lib/alsa-bridge/prebuilds/linux-arm64/virtual_card.so');
    writeFileSync(
      config,
      readFileSync(config, 'utf8').replace(/".*virtual_card\.so"/, `"${card}"`),
    );
    const command = [join(prefix, 'bin/alsa-bridge'), ...ROUTE, '--latency', '500'];
    const bridge = lab.start(command, WITHOUT_NODE);

    // An emulated Node is slow to start, the more so on a busy machine.
    const cleanBlocks = () => lab.heard().blocks.filter(({ thdNDb }) => thdNDb < -85);
    await waitFor(
      () => cleanBlocks().length > 50 || !bridge.alive,
      () => `a clean tone. It said:\n${bridge.output}`,
      300,
    );
    expect(cleanBlocks().length, bridge.output).toBeGreaterThan(50);
    expect((await bridge.stop()).status, bridge.output).toBe(0);
  });
});
