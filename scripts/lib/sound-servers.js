// The tests play through a real PipeWire and a real PulseAudio. Installing either would replace
// the developer's own server, and their packages conflict, so they are only unpacked.

import { existsSync, mkdirSync, readdirSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { hasCommand, outputOf, ROOT, run, say, succeeds } from './shell.js';
import { aptGet } from './system-packages.js';

const FOLDER = join(ROOT, 'build/sound-servers');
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

/** The servers, their own libraries in the same version, and other libraries that are missing. */
function packagesToUnpack() {
  const libraries = namesIn(['apt-cache', 'depends', ...SERVERS], /^ +Depends: (lib\S+)$/gm).filter(
    (name) => name !== PLUGINS,
  );
  const missing = namesIn(
    ['apt-get', 'install', '--simulate', '--no-install-recommends', ...libraries],
    /^Inst (lib\S+) \(/gm,
  );
  const own = libraries.filter((name) => /pipewire|wireplumber|pulse/.test(name));
  return [...new Set([...SERVERS, PLUGINS, ...own, ...missing])];
}

export function unpackSoundServers() {
  if (existsSync(FOLDER) || !hasCommand('apt-get')) return;
  say(`unpacking PipeWire and PulseAudio into ${FOLDER}, without installing them`);
  const partial = `${FOLDER}.partial`;
  rmSync(partial, { recursive: true, force: true });
  mkdirSync(partial, { recursive: true });
  const download = () =>
    succeeds(['apt-get', 'download', '-qq', ...packagesToUnpack()], { cwd: partial });
  if (!download()) {
    say("updating apt's lists of packages");
    aptGet(['update']);
    if (!download()) return say('they cannot be downloaded, so their tests will be skipped.');
  }
  for (const archive of readdirSync(partial)) {
    run(['dpkg', '--extract', archive, '.'], { cwd: partial });
    rmSync(join(partial, archive));
  }
  renameSync(partial, FOLDER);
}
