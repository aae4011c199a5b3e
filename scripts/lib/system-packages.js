import { hasCommand, SetUpError, say, succeeds } from './shell.js';

/** @typedef {import('./needs.js').Need} Need */
/** @typedef {import('./needs.js').Manager} Manager */

/** @type {[Manager, string][]} */
const INSTALL_COMMANDS = [
  ['apt-get', 'apt-get install'],
  ['dnf', 'dnf install'],
  ['pacman', 'pacman -S --needed'],
  ['zypper', 'zypper install'],
  ['apk', 'apk add'],
];

const isRoot = () => process.getuid?.() === 0;

/**
 * @param {Need[]} needs
 * @param {Manager} [manager]
 */
function packagesFor(needs, manager = 'apt-get') {
  return [...new Set(needs.flatMap((need) => (need[manager] ?? need.debian).split(' ')))];
}

/**
 * The error that names the packages and the command that installs them.
 * @param {Need[]} missing
 */
function missingPackages(missing) {
  const [manager, install] = INSTALL_COMMANDS.find(([name]) => hasCommand(name)) ?? [];
  const packages = packagesFor(missing, manager).join(' ');
  if (!install) return new SetUpError(`install what Debian calls ${packages}, and try again.`);
  const who = isRoot() || hasCommand('sudo') ? 'Run this' : 'Run this as root';
  const sudo = !isRoot() && hasCommand('sudo') ? 'sudo ' : '';
  return new SetUpError(
    `some packages are missing. ${who}, and try again:\n\n    ${sudo}${install} ${packages}\n`,
  );
}

/**
 * Runs apt-get as root.
 * @param {string[]} args
 */
export function aptGet(args) {
  // A new machine is often still busy with its own first upgrade, hence the wait for the lock.
  const options = ['-qq', '-o', 'DPkg::Lock::Timeout=300', '-o', 'Acquire::Retries=3'];
  const command = ['env', 'DEBIAN_FRONTEND=noninteractive', 'apt-get', ...options, ...args];
  return succeeds(isRoot() ? command : ['sudo', ...command]);
}

/**
 * Throws, with the command to run, unless all is there.
 * @param {Need[]} needs
 */
export function requirePackages(needs) {
  const missing = needs.filter((need) => !need.isMet());
  if (missing.length > 0) throw missingPackages(missing);
}

/**
 * Installs what is missing where there is apt; elsewhere it names the packages.
 * @param {Need[]} needs
 */
export function installPackages(needs) {
  const missing = needs.filter((need) => !need.isMet());
  if (missing.length > 0 && hasCommand('apt-get') && (isRoot() || hasCommand('sudo'))) {
    const packages = packagesFor(missing);
    say(`installing ${packages.join(', ')} with ${isRoot() ? '' : 'sudo '}apt-get`);
    // One dead source fails the update, and need not stop the installation.
    aptGet(['update']);
    aptGet(['install', '--yes', '--no-install-recommends', '--no-remove', ...packages]);
  }
  requirePackages(missing);
}
