// Makes a checkout into a package. npm runs it for `npm pack`, for an installation from git,
// and after `npm install` in a checkout. It never installs a system package.

import { copyFileSync, mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { BINARIES, buildNative, buildTypeScript } from './lib/build.js';
import { isInnerInstall, restoreGlobalDestination } from './lib/git-install.js';
import { NEEDS } from './lib/needs.js';
import { installNpmPackages } from './lib/npm-packages.js';
import { ROOT, runScript, say } from './lib/shell.js';

await runScript(() => {
  if (isInnerInstall()) return;
  installNpmPackages();
  restoreGlobalDestination();
  buildTypeScript();
  rmSync(join(ROOT, 'prebuilds'), { recursive: true, force: true });
  if (!NEEDS.build.every((need) => need.isMet())) {
    say('the native code is not built yet: `npm run build` installs what it lacks.');
    return;
  }
  buildNative();
  const folder = join(ROOT, 'prebuilds', `${process.platform}-${process.arch}`);
  mkdirSync(folder, { recursive: true });
  for (const name of BINARIES) copyFileSync(join(ROOT, 'build/Release', name), join(folder, name));
});
