// Checks that the folders of src/ import one way. Biome knows circles of files, but not of folders.

import { ROOT } from '../lib/shell.js';
import { FOLDER_ORDER } from './order.js';
import { readImports } from './read.js';
import { importFaults } from './rules.js';

for (const fault of importFaults(readImports(ROOT), FOLDER_ORDER)) {
  console.error(fault);
  process.exitCode = 1;
}
