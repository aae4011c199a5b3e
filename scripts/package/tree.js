// The files that both kinds of package have, laid out as below /usr or ~/.local.

import { chmodSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { BINARIES, cacheCommand } from '../lib/build.js';
import { readJson, runtimePackageFolders } from '../lib/npm-packages.js';
import { hasCommand, ROOT, run } from '../lib/shell.js';
import { binariesFor } from './binaries.js';
import { addCondaRuntime } from './conda-runtime.js';
import { addDebianRuntime } from './debian-runtime.js';
import { copy, emptyFolder, link, template, write } from './files.js';

/** @typedef {import('./components.js').Component} Component */

/** conda-forge's Node is the simpler to carry, but not every mirror has it for Arm. */
const RUNTIMES = {
  x64: hasCommand('micromamba') ? addCondaRuntime : addDebianRuntime,
  arm64: addDebianRuntime,
};

const COMPLETIONS = {
  bash: 'bash-completion/completions/alsa-bridge',
  zsh: 'zsh/vendor-completions/_alsa-bridge',
  fish: 'fish/vendor_completions.d/alsa-bridge.fish',
};

export const UNITS = ['alsa-bridge.service', 'alsa-bridge-always.service'];

const DESKTOP_FILES = {
  'alsa-bridge.desktop': 'applications',
  'alsa-bridge.svg': 'icons/hicolor/scalable/apps',
};

/** @param {string | Buffer} content */
export const gzip = (content) => gzipSync(content, { level: 9 });

/**
 * @param {string} folder
 * @returns {Component[]}
 */
function addJavaScript(folder) {
  // node-addon-api is only headers, but they are compiled in, so its licence is listed too.
  const dependencies = runtimePackageFolders();
  const parts = dependencies.filter((path) => basename(path) !== 'node-addon-api');
  for (const path of ['package.json', 'dist', ...parts]) copy(join(ROOT, path), join(folder, path));
  for (const path of readdirSync(folder, { recursive: true, encoding: 'utf8' })) {
    const isUnused = /\.(d\.[cm]?ts|map|md|1|cache)$|\/(licen[cs]e[^/]*|\.[^/]+)$/i.test(path);
    if (isUnused) rmSync(join(folder, path), { recursive: true, force: true });
  }
  // Only the launcher starts it, so it must not ask for the machine's Node.
  const entry = join(folder, 'dist/cli.cjs');
  rmSync(join(folder, 'dist/cli.js'));
  write(entry, readFileSync(entry, 'utf8').replace(/^#!.*\n/, ''));
  chmodSync(entry, 0o644);
  // By this name another bridge recognises the program that holds a device.
  link(entry, join(folder, 'alsa-bridge'));
  return dependencies.map((path) => {
    const { name, version } = readJson(join(path, 'package.json'));
    const files = readdirSync(join(ROOT, path)).filter((file) => /^licen[cs]e/i.test(file));
    // fft.js has the text of its licence in its README.
    const texts = name === 'fft.js' ? ['README.md'] : files;
    const licences = texts.map((file) => join(ROOT, path, file));
    return { name, version, origin: 'npm', folder: join(ROOT, path), licences };
  });
}

/** @param {string} share */
function addSharedFiles(share) {
  const own = join(share, 'alsa-bridge');
  copy(join(ROOT, 'share'), own);
  // Each kind of package has units with its own path.
  for (const name of UNITS) rmSync(join(own, name));
  for (const [shell, path] of Object.entries(COMPLETIONS)) {
    copy(join(own, `completions/alsa-bridge.${shell}`), join(share, path));
  }
  for (const [name, folder] of Object.entries(DESKTOP_FILES)) {
    copy(join(own, name), join(share, folder, name));
    rmSync(join(own, name));
  }
  const manual = readFileSync(join(ROOT, 'dist/alsa-bridge.1'));
  write(join(share, 'man/man1/alsa-bridge.1.gz'), gzip(manual));
  for (const name of ['README.md', 'docs', 'examples']) {
    copy(join(ROOT, name), join(share, 'doc/alsa-bridge', name));
  }
}

/**
 * @param {string} share
 * @param {Component[]} components
 */
function addLicences(share, components) {
  // Not with the documentation, which small systems leave out.
  const folder = join(share, 'alsa-bridge/licenses');
  for (const { name, licences } of components) {
    if (licences.length === 0) throw new Error(`${name} has no licence file.`);
    for (const path of licences) {
      copy(path, join(folder, name, basename(path) === 'licenses' ? '' : basename(path)));
    }
  }
  for (const name of ['Apache-2.0', 'GPL-3', 'LGPL-2.1']) {
    copy(join('/usr/share/common-licenses', name), join(folder, name));
  }
  const copyright = template('copyright', {
    LICENCE: readFileSync(join(ROOT, 'LICENSE'), 'utf8').trim(),
    COMPONENTS: components.map((it) => `  ${it.name} ${it.version}, from ${it.origin}`).join('\n'),
  });
  write(join(share, 'doc/alsa-bridge/copyright'), copyright);
}

/**
 * @param {import('./targets.js').Target} target
 * @param {string} work
 * @returns {string} The folder that has bin/, lib/ and share/.
 */
export function buildTree(target, work) {
  const tree = emptyFolder(join(work, 'tree'));
  const program = join(tree, 'lib/alsa-bridge');
  const dependencies = addJavaScript(program);
  const runtime = RUNTIMES[target.arch](target, { runtime: join(program, 'runtime'), work });
  const binaries = binariesFor(target, work);
  for (const name of BINARIES) {
    const path = join(program, `prebuilds/linux-${target.arch}`, name);
    copy(join(binaries, name), path);
    run([`${target.triplet}-strip`, '--strip-unneeded', path]);
  }
  // A Node for another architecture cannot run here, so its package starts without a code cache.
  if (target.arch === process.arch) {
    cacheCommand(join(program, 'dist'), join(program, 'runtime/bin/node'));
  }
  write(join(tree, 'bin/alsa-bridge'), template('launcher'), 0o755);
  addSharedFiles(join(tree, 'share'));
  link(join(tree, 'share/alsa-bridge'), join(program, 'share'));
  addLicences(join(tree, 'share'), [...runtime, ...dependencies]);

  const libraries = [
    '(',
    '-name',
    'lib*.so.*',
    '-o',
    '-name',
    '*.so',
    '-o',
    '-name',
    '*.node',
    ')',
  ];
  run(['find', program, ...libraries, '-exec', 'chmod', 'a-x', '{}', '+']);
  return tree;
}
