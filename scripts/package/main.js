// Usage: npm run package [-- x64|arm64]
// Writes a .deb and a .tar.xz for each architecture to build/packages/.

import { mkdirSync } from 'node:fs';
import { join, relative } from 'node:path';
import { ROOT, runScript, SetUpError, say } from '../lib/shell.js';
import { emptyFolder } from './files.js';
import { writeArchive, writeDeb } from './formats.js';
import { TARGETS } from './targets.js';
import { buildTree } from './tree.js';

/** @param {string} name */
function targetNamed(name) {
  const target = TARGETS.find(({ arch, debianArch }) => name === arch || name === debianArch);
  if (target) return target;
  const choices = TARGETS.map(({ arch }) => arch).join(', ');
  throw new SetUpError(`there is no package for "${name}". Choose from: ${choices}`);
}

await runScript(() => {
  const names = process.argv.slice(2);
  const targets = names.length > 0 ? names.map(targetNamed) : TARGETS;
  const output = emptyFolder(join(ROOT, 'build/packages'));
  for (const target of targets) {
    say(`packaging for ${target.arch}`);
    const work = join(ROOT, 'build/packaging', target.arch);
    mkdirSync(work, { recursive: true });
    const tree = buildTree(target, work);
    for (const writeFormat of [writeArchive, writeDeb]) {
      say(`wrote ${relative(ROOT, writeFormat(target, { tree, work, output }))}`);
    }
  }
});
