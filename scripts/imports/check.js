// Checks that the folders of src/ and native/ import one way. Biome knows circles of files, but not of folders.

import { ROOT } from '../lib/shell.js';
import { FOLDER_ORDER } from './order.js';
import { readImports, readIncludes } from './read.js';
import { importFaults } from './rules.js';

for (const fault of importFaults([...readImports(ROOT), ...readIncludes(ROOT)], FOLDER_ORDER)) {
  console.error(fault);
  process.exitCode = 1;
}
