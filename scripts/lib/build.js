import {
  chmodSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { availableParallelism, tmpdir, totalmem } from 'node:os';
import { dirname, join } from 'node:path';
import { outputOf, ROOT, run, say, succeeds } from './shell.js';

export const BINARIES = ['alsa_bridge.node', 'virtual_card.so'];

/** Room for one compiler, so that a Raspberry Pi does not start more than it can hold. */
const BYTES_PER_JOB = 600e6;

/**
 * Names each file at or below a path, with its size and time. A code cache is no part of it.
 * @param {string} path
 * @returns {string}
 */
function fingerprint(path) {
  const stats = statSync(join(ROOT, path), { throwIfNoEntry: false });
  if (!stats?.isDirectory()) return `${path} ${stats?.size} ${stats?.mtimeMs}\n`;
  return readdirSync(join(ROOT, path))
    .filter((name) => !name.endsWith('.cache'))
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
  refreshCache();
}

/**
 * As CommonJS, which loads a module of Node's only when a command comes to need it.
 * @param {string} entry
 * @param {string} output
 * @param {string[]} [flags]
 */
function bundle(entry, output, flags = []) {
  run([
    ...[
      join(ROOT, 'node_modules/.bin/esbuild'),
      entry,
      `--outfile=${output}`,
      '--log-level=warning',
    ],
    ...['--bundle', '--platform=node', '--format=cjs', '--supported:dynamic-import=false'],
    ...flags,
  ]);
}

/** In the form that src/base/command-bundle.ts loads. Names are kept, for the stack of a fault. */
function bundleCommand() {
  const { dependencies } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  // Every start needs commander. The other packages are loaded by the commands that use them.
  const external = Object.keys(dependencies).filter((name) => name !== 'commander');
  const path = join(ROOT, 'dist/command.cjs');
  bundle('dist/cli/main.js', path, [
    ...external.map((name) => `--external:${name}`),
    ...['--minify-whitespace', '--line-limit=200', '--define:import.meta.url=ownUrl'],
  ]);
  const licence = readFileSync(join(ROOT, 'node_modules/commander/LICENSE'), 'utf8');
  // The global `performance` would load ten of Node's modules, and only its clock is used.
  const script = `/* Includes commander:\n${licence}*/
(function (module, require, filename) { 'use strict';
const ownUrl = require('node:url').pathToFileURL(filename).href;
const performance = { now: () => process.uptime() * 1000 };
${readFileSync(path, 'utf8')}
})`;
  // esbuild escapes all but the characters in regular expressions.
  const ascii = script.replace(
    /[\u0080-\uffff]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
  writeFileSync(path, ascii);
  bundle('dist/cli.js', 'dist/cli.cjs', [
    // A copy that has followed the link below is taken for an ES module.
    "--banner:js=if (typeof require === 'undefined') import('./cli.cjs'); else {",
    '--footer:js=}',
  ]);
  chmodSync(join(ROOT, 'dist/cli.cjs'), 0o755);
  for (const bundled of ['dist/cli', 'dist/companion', 'dist/cli.js', 'dist/cli.d.ts'])
    rmSync(join(ROOT, bundled), { recursive: true });
  // Node takes a file's kind from the name that a link leads to.
  symlinkSync('cli.cjs', join(ROOT, 'dist/cli.js'));
}

/**
 * Has a Node compile the command ahead of its start. A failure only leaves that start slower.
 * @param {string} [dist]
 * @param {string} [node]
 */
export function cacheCommand(dist = join(ROOT, 'dist'), node = process.execPath) {
  const folder = mkdtempSync(join(tmpdir(), 'alsa-bridge-build-'));
  const nowhere = `unix:path=${join(folder, 'nothing')}`;
  // Away from the user's settings, sound server and buses, and with V8's default flags.
  const env = {
    HOME: folder,
    XDG_RUNTIME_DIR: folder,
    PULSE_SERVER: `unix:${join(folder, 'nothing')}`,
    DBUS_SESSION_BUS_ADDRESS: nowhere,
    DBUS_SYSTEM_BUS_ADDRESS: nowhere,
  };
  const command = [node, join(ROOT, 'scripts/lib/write-code-cache.js'), dist, folder];
  succeeds(command, { stdio: 'ignore', env, timeout: 30_000, killSignal: 'SIGKILL' });
  rmSync(folder, { recursive: true, force: true });
}

/** The cache is made by playing, so it waits for both halves of the build. */
function refreshCache() {
  const inputs = ['dist/command.cjs', ...BINARIES.map((name) => `build/Release/${name}`)];
  if (!inputs.every((path) => existsSync(join(ROOT, path)))) return;
  whenChanged('code-cache', { inputs, outputs: [] }, cacheCommand);
}

export function buildTypeScript() {
  const inputs = ['src', 'tsconfig.json', 'scripts/lib/build.js'];
  whenChanged('typescript', { inputs, outputs: ['dist'] }, () => {
    say('compiling TypeScript');
    rmSync(join(ROOT, 'dist'), { recursive: true, force: true });
    run([join(ROOT, 'node_modules/.bin/tsc')]);
    bundleCommand();
    const manual = outputOf([process.execPath, join(ROOT, 'dist/cli.js'), 'manual']);
    writeFileSync(join(ROOT, 'dist/alsa-bridge.1'), manual);
  });
  refreshCache();
}
