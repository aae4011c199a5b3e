/**
 * @typedef {object} Target
 * @property {'x64' | 'arm64'} arch As Node calls it.
 * @property {string} debianArch
 * @property {string} triplet
 * @property {string} loader
 */

/** @type {Target[]} */
export const TARGETS = [
  { arch: 'x64', debianArch: 'amd64', triplet: 'x86_64-linux-gnu', loader: 'ld-linux-x86-64.so.2' },
  {
    arch: 'arm64',
    debianArch: 'arm64',
    triplet: 'aarch64-linux-gnu',
    loader: 'ld-linux-aarch64.so.1',
  },
];
