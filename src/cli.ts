#!/usr/bin/env node
import { createRequire } from 'node:module';

// The build bundles cli/main.ts: loading its hundred modules one by one would double the time
// to the first sound.
const { main }: typeof import('./cli/main.js') = createRequire(import.meta.url)('./command.cjs');
void main(process.argv.slice(2));
