// Usage: node scripts/set-up.js JOB...
// Installs what the jobs in lib/needs.js lack, and builds for those that run the product.

import { buildNative, buildTypeScript } from './lib/build.js';
import { NEEDS } from './lib/needs.js';
import { installNpmPackages } from './lib/npm-packages.js';
import { runScript, SetUpError } from './lib/shell.js';
import { unpackJack, unpackSoundServers } from './lib/sound-servers.js';
import { installPackages } from './lib/system-packages.js';

const SOURCE_ONLY_JOBS = ['lint', 'typecheck'];

await runScript(() => {
  const jobs = process.argv.slice(2);
  const needs = jobs.flatMap((job) => {
    if (Object.hasOwn(NEEDS, job)) return NEEDS[/** @type {keyof typeof NEEDS} */ (job)];
    throw new SetUpError(`there is no job "${job}". Choose from: ${Object.keys(NEEDS).join(', ')}`);
  });
  installNpmPackages();
  installPackages([...new Set(needs)]);
  if (jobs.includes('test') || jobs.includes('bench')) unpackSoundServers();
  if (jobs.includes('bench')) unpackJack();
  if (jobs.every((job) => SOURCE_ONLY_JOBS.includes(job))) return;
  buildTypeScript();
  buildNative();
});
