import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT, run, SetUpError, say } from './shell.js';

/** @param {string} path */
export function readJson(path) {
  const file = join(ROOT, path);
  return existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')) : {};
}

function requireNode() {
  const oldest = readJson('package.json').engines.node.replace('>=', '');
  if (process.versions.node.localeCompare(oldest, 'en', { numeric: true }) < 0) {
    throw new SetUpError(
      `this is Node ${process.versions.node}. Install ${oldest} or later, from https://nodejs.org`,
    );
  }
}

/** Installs the dependencies, unless each is there in its locked version. */
export function installNpmPackages() {
  requireNode();
  const { dependencies, devDependencies } = readJson('package.json');
  const locked = readJson('package-lock.json').packages;
  const areCurrent = Object.keys({ ...dependencies, ...devDependencies })
    .map((name) => `node_modules/${name}`)
    .every((folder) => readJson(`${folder}/package.json`).version === locked[folder]?.version);
  if (areCurrent) return;
  say('installing npm packages');
  // `npm install --global` of a git address hands its settings down to the scripts of the clone.
  const here = ['--prefix', ROOT, '--global=false', '--location=project', '--dry-run=false'];
  run(['npm', 'ci', ...here, '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund']);
}

/** Where the packages are that the product itself needs. */
export function runtimePackageFolders() {
  return Object.entries(readJson('package-lock.json').packages)
    .filter(([folder, { dev }]) => folder && !dev)
    .map(([folder]) => folder);
}
