// `npm start`: the command itself, or its demo on a machine that has nothing to capture.

import { say } from './lib/shell.js';

/** @param {string} path */
const importBuilt = (path) => import(new URL(`../dist/${path}`, import.meta.url).href);

async function hasCaptureHardware() {
  const { findRoute } = await importBuilt('index.js');
  try {
    return findRoute().capture !== null;
  } catch (error) {
    // Any other failure, such as a choice of several, is for the command to explain.
    const { code = '' } = /** @type {NodeJS.ErrnoException} */ (error);
    return !['DEVICE_NOT_FOUND', 'NO_CAPTURE'].includes(code);
  }
}

if (process.argv.length === 2 && !(await hasCaptureHardware())) {
  say('this machine has no video device with sound, so here is `alsa-bridge demo`.');
  process.argv.push('demo');
}
await importBuilt('cli.js');
