#!/usr/bin/env node
import { compileBundle, readCache, runBundle } from './base/command-bundle.js';

// The build makes CommonJS of this file, which spares the start Node's loader of ES modules.
const { main } = runBundle(
  compileBundle(__dirname, readCache(__dirname)),
  __dirname,
  require,
) as typeof import('./cli/main.js');
void main(process.argv.slice(2));
