import { outputOf } from '../lib/shell.js';

/**
 * The names of the libraries that a binary needs.
 * @param {string} path
 */
export function neededLibraries(path) {
  const entries = outputOf(['readelf', '--dynamic', path]).matchAll(/\(NEEDED\).*\[(.+)\]/g);
  return [...entries].map(([, name = '']) => name);
}

/**
 * The N of the newest GLIBC_2.N that these binaries use or provide.
 * @param {string[]} paths
 */
export function glibcMinor(paths) {
  const versions = outputOf(['readelf', '--version-info', ...paths]).matchAll(
    /Name: GLIBC_2\.(\d+)/g,
  );
  return Math.max(...[...versions].map(([, minor]) => Number(minor)));
}
