// node write-code-cache.js DIST SCRATCH
// Plays between two virtual cards for a moment, and keeps what V8 has compiled by then. A cache of
// the whole bundle would cost every bridge a mebibyte, for code that it never runs.

import { renameSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';

const PLAY_MS = 700;

const [dist = '', scratch = ''] = process.argv.slice(2);
/** @param {string} path */
const importBuilt = (path) => import(pathToFileURL(join(dist, path)).href);
const { cachePath, compileBundle, runBundle } = await importBuilt('base/command-bundle.js');
const { writeVirtualCards } = await importBuilt('virtual/config.js');
const { PROFILES } = await importBuilt('virtual/profiles.js');

const cards = { cap: PROFILES.usb, out: PROFILES.hda };
process.env.ALSA_CONFIG_PATH = writeVirtualCards(scratch, cards).configPath;

const require = createRequire(join(dist, 'cli.cjs'));
/**
 * A cache holds only for the flags that V8 had when it was made, and a start has the default ones.
 * @param {string} id
 */
const keepingFlags = (id) => (id === 'node:v8' ? { setFlagsFromString() {} } : require(id));
const script = compileBundle(dist);
void runBundle(script, dist, keepingFlags).main(['--capture', 'cap', '--playback', 'out']);
await sleep(PLAY_MS);

const path = cachePath(dist);
writeFileSync(`${path}.part`, script.createCachedData());
renameSync(`${path}.part`, path);
process.exit();
