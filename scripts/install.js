// The package's install script: compiles the native code where the prebuilt one does not load,
// and the command for this machine's Node.

import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { buildNative, cacheCommand } from './lib/build.js';
import { NEEDS } from './lib/needs.js';
import { ROOT, runScript, succeeds } from './lib/shell.js';
import { requirePackages } from './lib/system-packages.js';

/** In a process of its own, as a binary made for another system may crash it. */
function addonLoads() {
  const trial = "import('./dist/native/addon.js').then((addon) => addon.loadAddon())";
  return succeeds([process.execPath, '--eval', trial], { stdio: 'ignore' });
}

await runScript(() => {
  const isCheckout = existsSync(join(ROOT, 'src'));
  if (isCheckout) return;
  if (addonLoads()) return cacheCommand();
  requirePackages(NEEDS.build);
  buildNative();
});
