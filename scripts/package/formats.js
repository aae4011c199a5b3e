import { createHash } from 'node:crypto';
import { lstatSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { readJson } from '../lib/npm-packages.js';
import { outputOf, ROOT, run } from '../lib/shell.js';
import { glibcMinor } from './elf.js';
import { emptyFolder, template, write } from './files.js';
import { gzip, UNITS } from './tree.js';

/** @typedef {import('./targets.js').Target} Target */
/** @typedef {{ tree: string, work: string, output: string }} Folders */

const VERSION = readJson('package.json').version;
const MAINTAINER = process.env.DEBEMAIL ?? 'The alsa-bridge contributors <alsa-bridge@example.org>';
const XZ_LEVEL = 3;
/** The time of every file, so that the same input gives the same package. */
const EPOCH =
  process.env.SOURCE_DATE_EPOCH ||
  outputOf(['git', '-C', ROOT, 'log', '-1', '--format=%ct']).trim() ||
  `${Math.floor(Date.now() / 1000)}`;

/**
 * Copies the tree to `prefix`, with the user units in `unitFolder`.
 * @param {string} tree
 * @param {string} prefix
 * @param {{ unitFolder: string, command: string }} service
 */
function stage(tree, prefix, { unitFolder, command }) {
  run(['cp', '--archive', '--link', `${tree}/.`, emptyFolder(prefix)]);
  for (const name of UNITS) {
    const unit = readFileSync(join(ROOT, 'share', name), 'utf8')
      .replace(/^#.*\bnpm\b.*\n/gm, '')
      .replace('ExecStart=/usr/bin/env alsa-bridge', `ExecStart=${command}`);
    write(join(prefix, unitFolder, name), unit);
  }
}

/** @param {string} folder */
const ignoreUmask = (folder) => run(['chmod', '--recursive', 'u+rwX,go=u-w,a-s', folder]);

/**
 * @param {Target} target
 * @param {Folders} folders
 */
export function writeArchive({ arch }, { tree, work, output }) {
  const name = `alsa-bridge-${VERSION}-linux-${arch}`;
  // %Y is the unit's own folder, and systemd takes a path with ".." only as an argument.
  const command = '/usr/bin/env "%Y/../../../bin/alsa-bridge"';
  stage(tree, join(work, name), { unitFolder: 'share/systemd/user', command });
  ignoreUmask(join(work, name));
  const path = join(output, `${name}.tar.xz`);
  run([
    ...['tar', '--create', '--file', path, `--use-compress-program=xz -${XZ_LEVEL} --threads=0`],
    ...['--sort=name', '--owner=root:0', '--group=root:0', `--mtime=@${EPOCH}`],
    ...['--directory', work, name],
  ]);
  return path;
}

/**
 * @param {Target} target
 * @param {Folders} folders
 */
export function writeDeb({ debianArch }, { tree, work, output }) {
  const root = emptyFolder(join(work, 'deb'));
  stage(tree, join(root, 'usr'), {
    unitFolder: 'lib/systemd/user',
    command: '/usr/bin/alsa-bridge',
  });
  const DATE = new Date(Number(EPOCH) * 1000).toUTCString().replace('GMT', '+0000');
  const changelog = template('changelog', { VERSION, MAINTAINER, DATE });
  write(join(root, 'usr/share/doc/alsa-bridge/changelog.gz'), gzip(changelog));
  write(join(root, 'usr/share/lintian/overrides/alsa-bridge'), template('lintian-overrides'));

  const files = readdirSync(root, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name))
    .sort();
  const md5 = (/** @type {string} */ path) =>
    createHash('md5').update(readFileSync(path)).digest('hex');
  const sums = files.map((path) => `${md5(path)}  ${path.slice(root.length + 1)}\n`);
  write(join(root, 'DEBIAN/md5sums'), sums.join(''));
  const control = template('control', {
    VERSION,
    MAINTAINER,
    ARCHITECTURE: debianArch,
    KIBIBYTES: files.reduce((sum, path) => sum + Math.ceil(lstatSync(path).size / 1024), 0),
    GLIBC_MINOR: glibcMinor(files.filter((path) => path.includes('/lib/alsa-bridge/prebuilds/'))),
  });
  write(join(root, 'DEBIAN/control'), control);
  ignoreUmask(root);

  const path = join(output, `alsa-bridge_${VERSION}_${debianArch}.deb`);
  const env = { ...process.env, SOURCE_DATE_EPOCH: EPOCH };
  const flags = ['--root-owner-group', '-Zxz', `-z${XZ_LEVEL}`];
  run(['dpkg-deb', ...flags, '--build', root, path], { env, stdio: ['ignore', 'ignore', 2] });
  return path;
}
