#!/usr/bin/env node
import { favourMemory } from './cli/engine.js';

// Before anything else is loaded: the module loader alone would wake the optimiser.
favourMemory();
void import('./cli/main.js').then(({ main }) => main(process.argv.slice(2)));
