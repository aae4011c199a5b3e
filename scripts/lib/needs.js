// What each job needs of the system, how to tell that it is there, and which package brings it.

import { hasCommand, outputOf, ROOT, succeeds } from './shell.js';

/** @typedef {'apt-get' | 'dnf' | 'pacman' | 'zypper' | 'apk'} Manager */
/** @typedef {{ isMet: () => boolean, debian: string } & Partial<Record<Manager, string>>} Need */

const COMPILER = (process.env.CXX || 'g++').split(' ');

/**
 * @param {string} name
 * @param {string[]} [flags]
 */
function hasHeader(name, flags = []) {
  return succeeds([...COMPILER, ...flags, '-E', '-x', 'c++', '-include', name, '/dev/null'], {
    stdio: 'ignore',
  });
}

function serverHeaderFlags() {
  return outputOf(['sh', `${ROOT}/native/backend/header-flags`])
    .trim()
    .split(/\s+/);
}

/**
 * @param {string} name
 * @param {string} [debian] Its package, which has this name elsewhere too, but for `others`.
 * @param {Partial<Record<Manager, string>>} [others]
 * @returns {Need}
 */
function command(name, debian = name, others = {}) {
  return { isMet: () => hasCommand(name), debian, ...others };
}

/**
 * Something that is optional, or of no use, on other distributions.
 * @param {string} debian
 * @returns {Need}
 */
function debianPackage(debian) {
  const status = () => outputOf(['dpkg-query', '--status', debian]);
  return {
    isMet: () => !hasCommand('apt-get') || /^Status: \w+ ok installed$/m.test(status()),
    debian,
  };
}

/** @type {Need[]} */
const build = [
  {
    isMet: () => succeeds([...COMPILER, '--version'], { stdio: 'ignore' }),
    debian: 'g++',
    dnf: 'gcc-c++',
    zypper: 'gcc-c++',
    pacman: 'gcc',
  },
  command('make'),
  command('python3', 'python3', { pacman: 'python' }),
  {
    isMet: () => hasHeader('alsa/asoundlib.h'),
    debian: 'libasound2-dev',
    dnf: 'alsa-lib-devel',
    zypper: 'alsa-devel',
    pacman: 'alsa-lib',
    apk: 'alsa-lib-dev linux-headers',
  },
  {
    isMet: () => hasHeader('pipewire/pipewire.h', serverHeaderFlags()),
    debian: 'libpipewire-0.3-dev',
    dnf: 'pipewire-devel',
    zypper: 'pipewire-devel',
    pacman: 'libpipewire',
    apk: 'pipewire-dev',
  },
  {
    isMet: () => hasHeader('pulse/pulseaudio.h'),
    debian: 'libpulse-dev',
    dnf: 'pulseaudio-libs-devel',
    zypper: 'libpulse-devel',
    pacman: 'libpulse',
    apk: 'pulseaudio-dev',
  },
];

const CROSS_COMPILER = process.arch === 'arm64' ? 'g++-x86-64-linux-gnu' : 'g++-aarch64-linux-gnu';

const alsaUtils = command('aplay', 'alsa-utils');
const mpv = command('mpv');

export const NEEDS = {
  build,
  test: [
    ...build,
    alsaUtils,
    {
      isMet: () => outputOf([...COMPILER, '-print-file-name=libtsan.so']) !== 'libtsan.so\n',
      debian: 'g++',
      dnf: 'libasan libubsan libtsan',
    },
    {
      isMet: () => hasHeader('doctest/doctest.h'),
      debian: 'doctest-dev',
      dnf: 'doctest-devel',
      zypper: 'doctest-devel',
      pacman: 'doctest',
    },
    command('tmux'),
    command('desktop-file-validate', 'desktop-file-utils', {
      dnf: 'desktop-file-utils',
      pacman: 'desktop-file-utils',
      zypper: 'desktop-file-utils',
      apk: 'desktop-file-utils',
    }),
    command('rsvg-convert', 'librsvg2-bin', {
      dnf: 'librsvg2-tools',
      pacman: 'librsvg',
      zypper: 'rsvg-convert',
      apk: 'rsvg-convert',
    }),
    mpv,
    command('groff', 'groff-base', {
      dnf: 'groff',
      pacman: 'groff',
      zypper: 'groff',
      apk: 'groff',
    }),
  ],
  // To check ARM kernels, other shells, the manual, graphs and the service. Tests skip without them.
  extras: [
    'g++-aarch64-linux-gnu',
    'g++-arm-linux-gnueabihf',
    'qemu-user',
    'zsh',
    'fish',
    'man-db',
    'graphviz',
    'systemd',
  ].map(debianPackage),
  kernel: [
    ...build,
    alsaUtils,
    mpv,
    ...['qemu-system-x86', 'busybox-static', 'cpio', 'kmod', 'xz-utils'].map(debianPackage),
    ...['libelf1', 'v4l-utils', 'xvfb', 'xdotool'].map(debianPackage),
  ],
  package: [
    ...build,
    ...[CROSS_COMPILER, 'binutils', 'debian-archive-keyring', 'xz-utils'].map(debianPackage),
  ],
  'test-package': [
    ...build,
    alsaUtils,
    command('git'),
    command('ccache'),
    ...['lintian', 'qemu-user', 'systemd', 'man-db'].map(debianPackage),
  ],
  lint: [
    ...build,
    command('git'),
    command('clang-format', 'clang-format', { dnf: 'clang-tools-extra', pacman: 'clang' }),
    command('clang-tidy', 'clang-tidy', { dnf: 'clang-tools-extra', pacman: 'clang' }),
    command('shellcheck', 'shellcheck', { dnf: 'ShellCheck', zypper: 'ShellCheck' }),
    command('luacheck', 'lua-check', { dnf: 'luacheck', pacman: 'luacheck', apk: 'luacheck' }),
  ],
  typecheck: [],
  bench: [...build, alsaUtils],
};
