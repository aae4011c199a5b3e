import { dirname } from 'node:path';
import { fileURLToPath } from 'node:url';

/** This file stays at the top of dist/, where the command's bundle is too. */
export const PACKAGE_ROOT: string = dirname(dirname(fileURLToPath(import.meta.url)));
