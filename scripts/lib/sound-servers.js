// The tests play through a real PipeWire and a real PulseAudio. Installing either would replace
// the developer's own server, and their packages conflict, so they are only unpacked. So is JACK,
// for the benchmark.

import { existsSync, mkdirSync, readdirSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { hasCommand, outputOf, ROOT, run, say, succeeds } from './shell.js';
import { aptGet } from './system-packages.js';

const SERVERS = [
  'pipewire-bin',
  'pipewire-alsa',
  'libpipewire-0.3-modules',
  'libspa-0.2-modules',
  'wireplumber',
  'pulseaudio',
];
/** Only its PulseAudio plugin is used, which needs none of the codecs that it depends on. */
const PLUGINS = 'libasound2-plugins';

/**
 * @param {string[]} command
 * @param {RegExp} pattern
 */
function namesIn(command, pattern) {
  return [...outputOf(command).matchAll(pattern)].map(([, name = '']) => name);
}

/**
 * The programs, their own libraries in the same version, and other libraries that are missing.
 * @param {string[]} programs
 * @param {RegExp} ownLibraries
 */
function withLibraries(programs, ownLibraries) {
  const libraries = namesIn(
    ['apt-cache', 'depends', ...programs],
    /^ +Depends: (lib\S+)$/gm,
  ).filter((name) => name !== PLUGINS);
  const missing = namesIn(
    ['apt-get', 'install', '--simulate', '--no-install-recommends', ...libraries],
    /^Inst (lib\S+) \(/gm,
  );
  const own = libraries.filter((name) => ownLibraries.test(name));
  return [...new Set([...programs, ...own, ...missing])];
}

/**
 * @param {string} name Of the folder in build/.
 * @param {string} title
 * @param {() => string[]} packages
 */
function unpack(name, title, packages) {
  const folder = join(ROOT, 'build', name);
  if (existsSync(folder) || !hasCommand('apt-get')) return;
  say(`unpacking ${title} into ${folder}, without installing them`);
  const partial = `${folder}.partial`;
  rmSync(partial, { recursive: true, force: true });
  mkdirSync(partial, { recursive: true });
  const download = () => succeeds(['apt-get', 'download', '-qq', ...packages()], { cwd: partial });
  if (!download()) {
    say("updating apt's lists of packages");
    aptGet(['update']);
    if (!download()) return say('they cannot be downloaded, so what needs them will be skipped.');
  }
  for (const archive of readdirSync(partial)) {
    run(['dpkg', '--extract', archive, '.'], { cwd: partial });
    rmSync(join(partial, archive));
  }
  renameSync(partial, folder);
}

export function unpackSoundServers() {
  unpack('sound-servers', 'PipeWire and PulseAudio', () => [
    ...withLibraries(SERVERS, /pipewire|wireplumber|pulse/),
    PLUGINS,
  ]);
}

export function unpackJack() {
  unpack('jack', 'JACK and zita-ajbridge', () =>
    withLibraries(['jackd2', 'zita-ajbridge'], /jack|zita/),
  );
}
