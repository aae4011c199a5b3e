// Debian 13's Node, made to run from any folder and on Debian 12. See packaging/debian-node.

import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { outputOf, run } from '../lib/shell.js';
import { Components } from './components.js';
import { downloadDebianPackages } from './debian-archive.js';
import { glibcMinor } from './elf.js';
import { copy, template, write } from './files.js';

const SUITE = 'trixie';
/** These are used only where the system's own are older. */
const SYSTEM_LIBRARIES = /^(ld-linux.*|lib(c|m|stdc\+\+|gcc_s))\.so/;

/** Debian's libnode reads a few of its modules from here, and aborts where they are missing. */
const MODULES = '/usr/share/nodejs/';
/** As long as `MODULES`, whose place in the binary it takes. */
const MOVED_MODULES = '/proc/self/fd/9///';

/**
 * @param {string} archive
 * @returns {import('./components.js').Component}
 */
function unpack(archive) {
  const field = (/** @type {string} */ key) =>
    outputOf(['dpkg-deb', '--field', archive, key]).trim();
  const [name, version] = [field('Package'), field('Version')];
  const folder = join(dirname(archive), name);
  run(['dpkg-deb', '--extract', archive, folder]);
  // GCC's libraries share the licence of their base package.
  const licensor = /^gcc-\d+/.test(field('Source')) ? `${field('Source')}-base` : name;
  const licences = [join(dirname(archive), licensor, 'usr/share/doc', licensor, 'copyright')];
  return { name, version, origin: `Debian ${SUITE}`, folder, licences };
}

/**
 * @param {string} libnode
 * @param {Components} components
 * @param {string} folder
 */
function moveModules(libnode, components, folder) {
  const binary = readFileSync(libnode, 'latin1');
  const paths = new Set(binary.match(new RegExp(`${MODULES}[\\w./-]+\\.c?js`, 'g')));
  for (const path of paths) copy(components.take(path), join(folder, path.slice(MODULES.length)));
  write(libnode, Buffer.from(binary.replaceAll(MODULES, MOVED_MODULES), 'latin1'));
}

/**
 * Writes Node to `runtime`.
 * @param {import('./targets.js').Target} target
 * @param {{ runtime: string, work: string }} folders
 */
export function addDebianRuntime({ debianArch, triplet, loader }, { runtime, work }) {
  const wanted = { suite: SUITE, debianArch, names: ['nodejs'] };
  const components = new Components(downloadDebianPackages(wanted, join(work, SUITE)).map(unpack));
  const libraryFolder = join('usr/lib', triplet);

  const node = components.take('usr/bin/node');
  copy(node, join(runtime, 'libexec/node'));
  for (const [name, path] of components.takeLibraries(node, libraryFolder)) {
    const copied = join(runtime, SYSTEM_LIBRARIES.test(name) ? 'system' : 'lib', name);
    copy(path, copied);
    if (name.startsWith('libnode.')) moveModules(copied, components, join(runtime, 'modules'));
  }

  // The parts of the C library fit only one another, and a plugin of ALSA's may load any of them.
  const libc = components.take(join(libraryFolder, 'libc.so.6'));
  for (const name of readdirSync(dirname(libc)).filter((name) => /\.so\.\d$/.test(name))) {
    copy(join(dirname(libc), name), join(runtime, 'system', name));
  }

  const values = { LOADER: loader, GLIBC_MINOR: glibcMinor([libc]) };
  write(join(runtime, 'bin/node'), template('debian-node', values), 0o755);
  write(join(runtime, 'identity.cjs'), template('identity.cjs'));
  return [...components.used];
}
