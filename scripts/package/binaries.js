import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { compile } from '../lib/build.js';
import { ROOT, run } from '../lib/shell.js';
import { downloadDebianPackages } from './debian-archive.js';
import { emptyFolder, link } from './files.js';

/** The oldest system that the packages are for. */
const SUITE = 'bookworm';

/**
 * The target's libasound and C library: to link against, and for the tests to run on.
 * @param {import('./targets.js').Target} target
 * @param {string} work
 */
function unpackSystem({ debianArch }, work) {
  const system = emptyFolder(join(work, 'system'));
  const wanted = { suite: SUITE, debianArch, names: ['libasound2-dev', 'libstdc++6'] };
  for (const archive of downloadDebianPackages(wanted, join(work, SUITE))) {
    run(['dpkg-deb', '--extract', archive, system]);
  }
}

/**
 * Gives the folder that has the addon and the virtual card, cross-compiling them if need be.
 * @param {import('./targets.js').Target} target
 * @param {string} work
 */
export function binariesFor(target, work) {
  if (target.arch === process.arch) return join(ROOT, 'build/Release');
  unpackSystem(target, work);
  // node-gyp builds only beside binding.gyp.
  const cwd = join(work, 'source');
  for (const name of ['binding.gyp', 'native', 'node_modules']) {
    if (!existsSync(join(cwd, name))) link(join(ROOT, name), join(cwd, name));
  }
  const env = {
    ...process.env,
    CC: `${target.triplet}-gcc`,
    CXX: `${target.triplet}-g++`,
    LDFLAGS: `-L../../system/usr/lib/${target.triplet}`,
  };
  compile([`--arch=${target.arch}`], { cwd, env });
  return join(cwd, 'build/Release');
}
