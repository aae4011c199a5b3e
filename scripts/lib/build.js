import {
  chmodSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { availableParallelism, totalmem } from 'node:os';
import { dirname, join } from 'node:path';
import { outputOf, ROOT, run, say } from './shell.js';

export const BINARIES = ['alsa_bridge.node', 'virtual_card.so'];

/** Room for one compiler, so that a Raspberry Pi does not start more than it can hold. */
const BYTES_PER_JOB = 600e6;

/**
 * Names each file at or below a path, with its size and time.
 * @param {string} path
 * @returns {string}
 */
function fingerprint(path) {
  const stats = statSync(join(ROOT, path), { throwIfNoEntry: false });
  if (!stats?.isDirectory()) return `${path} ${stats?.size} ${stats?.mtimeMs}\n`;
  return readdirSync(join(ROOT, path))
    .map((name) => fingerprint(join(path, name)))
    .join('');
}

/**
 * Does the work, unless its inputs and outputs are just as it left them the last time.
 * @param {string} name
 * @param {{ inputs: string[], outputs: string[] }} paths
 * @param {() => void} work
 */
function whenChanged(name, { inputs, outputs }, work) {
  const stamp = join(ROOT, 'build', `${name}.stamp`);
  const sources = inputs.map(fingerprint).join('');
  const state = () => sources + outputs.map(fingerprint).join('');
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === state()) return;
  work();
  mkdirSync(dirname(stamp), { recursive: true });
  writeFileSync(stamp, state());
}

/** The headers that came with this Node, which spare node-gyp a download. */
function headerFlags() {
  const prefix = dirname(dirname(process.execPath));
  return existsSync(join(prefix, 'include/node/common.gypi')) ? [`--nodedir=${prefix}`] : [];
}

/**
 * @param {string[]} [flags] For node-gyp, which npm puts on the PATH of a script.
 * @param {import('node:child_process').SpawnSyncOptions} [options]
 */
export function compile(flags = [], options = {}) {
  const jobs = Math.min(availableParallelism(), Math.ceil(totalmem() / BYTES_PER_JOB));
  const usual = ['--loglevel=error', `--jobs=${jobs}`, ...headerFlags()];
  run(['node-gyp', 'configure', 'build', ...usual, ...flags], options);
}

export function buildNative() {
  const outputs = BINARIES.map((name) => `build/Release/${name}`);
  whenChanged('native', { inputs: ['native', 'binding.gyp'], outputs }, () => {
    say('compiling the native code');
    compile();
  });
}

/** As CommonJS, which loads a module of Node's only when a command comes to need it. */
function bundleCommand() {
  run([
    join(ROOT, 'node_modules/.bin/esbuild'),
    ...[join(ROOT, 'dist/cli/main.js'), `--outfile=${join(ROOT, 'dist/command.cjs')}`],
    ...['--bundle', '--packages=external', '--platform=node', '--format=cjs'],
    ...[
      '--log-level=warning',
      '--supported:dynamic-import=false',
      '--define:import.meta.url=ownUrl',
    ],
    `--banner:js='use strict'; const ownUrl = require('node:url').pathToFileURL(__filename).href;`,
  ]);
  for (const bundled of ['dist/cli', 'dist/companion'])
    rmSync(join(ROOT, bundled), { recursive: true });
}

export function buildTypeScript() {
  whenChanged('typescript', { inputs: ['src', 'tsconfig.json'], outputs: ['dist'] }, () => {
    say('compiling TypeScript');
    rmSync(join(ROOT, 'dist'), { recursive: true, force: true });
    run([join(ROOT, 'node_modules/.bin/tsc')]);
    bundleCommand();
    chmodSync(join(ROOT, 'dist/cli.js'), 0o755);
    const manual = outputOf([process.execPath, join(ROOT, 'dist/cli.js'), 'manual']);
    writeFileSync(join(ROOT, 'dist/alsa-bridge.1'), manual);
  });
}
