// conda-forge's Node runs from any folder and on an old C library. micromamba checks each package
// against the channel's SHA-256.

import { existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { run } from '../lib/shell.js';
import { Components } from './components.js';
import { copy } from './files.js';

const NODE_VERSION = '20.20.2';
const GLIBC = /^(ld-linux.*|lib(c|m|dl|rt|pthread))\.so/;

/**
 * @param {string} path Of a package's record in the environment.
 * @returns {import('./components.js').Component}
 */
function readComponent(path) {
  // The package as it was built: its copy in the environment has this machine's paths patched in.
  const { name, version, extracted_package_dir: folder } = JSON.parse(readFileSync(path, 'utf8'));
  const licences = ['info/licenses', 'share/licenses'].map((part) => join(folder, part));
  return { name, version, origin: 'conda-forge', folder, licences: licences.filter(existsSync) };
}

/**
 * Writes Node for x64 to `runtime`.
 * @param {import('./targets.js').Target} target
 * @param {{ runtime: string, work: string }} folders
 */
export function addCondaRuntime({ triplet }, { runtime, work }) {
  const environment = join(work, 'environment');
  rmSync(environment, { recursive: true, force: true });
  run([
    ...['micromamba', 'create', '--yes', '--quiet', '--prefix', environment],
    ...['--override-channels', '--channel', 'conda-forge', '--platform', 'linux-64'],
    ...['--safety-checks', 'enabled', '--extra-safety-checks', `nodejs=${NODE_VERSION}`],
  ]);
  const records = readdirSync(join(environment, 'conda-meta')).filter((name) =>
    name.endsWith('.json'),
  );
  const components = new Components(
    records.map((name) => readComponent(join(environment, 'conda-meta', name))),
  );

  const node = components.take('bin/node');
  const addStripped = (/** @type {string} */ from, /** @type {string} */ to) => {
    copy(from, join(runtime, to));
    run([`${triplet}-strip`, '--strip-unneeded', join(runtime, to)]);
  };
  addStripped(node, 'bin/node');
  for (const [name, path] of components.takeLibraries(node, 'lib', GLIBC)) {
    addStripped(path, `lib/${name}`);
  }
  return [...components.used];
}
