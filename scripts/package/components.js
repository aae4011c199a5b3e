import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { SetUpError } from '../lib/shell.js';
import { neededLibraries } from './elf.js';

/**
 * Somebody else's package, unpacked.
 * @typedef {object} Component
 * @property {string} name
 * @property {string} version
 * @property {string} origin Who built it, and has its source.
 * @property {string} folder
 * @property {string[]} licences The paths of the texts.
 */

/** Takes files from components, and remembers which of them gave one, for their licences. */
export class Components {
  /** @type {Set<Component>} */
  used = new Set();
  #all;

  /** @param {Component[]} all */
  constructor(all) {
    this.#all = all;
  }

  /** @param {string} path Within a component. */
  take(path) {
    const component = this.#all.find(({ folder }) => existsSync(join(folder, path)));
    if (!component) throw new SetUpError(`no package of the runtime has ${path}.`);
    this.used.add(component);
    return join(component.folder, path);
  }

  /**
   * The path of each library that `binary` needs, directly or not, by its name.
   * @param {string} binary
   * @param {string} libraryFolder Within a component.
   * @param {RegExp} [leftOut]
   */
  takeLibraries(binary, libraryFolder, leftOut) {
    /** @type {Map<string, string>} */
    const libraries = new Map();
    const names = new Set(neededLibraries(binary));
    for (const name of names) {
      if (leftOut?.test(name)) continue;
      const path = this.take(join(libraryFolder, name));
      libraries.set(name, path);
      for (const next of neededLibraries(path)) names.add(next);
    }
    return libraries;
  }
}
