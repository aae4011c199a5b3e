// Downloads packages of any Debian suite and architecture, with an apt of its own that leaves the
// machine's alone. apt checks the archive's signature, and each package against the signed hashes.

import { mkdirSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { outputOf, run, SetUpError } from '../lib/shell.js';
import { aptGet } from '../lib/system-packages.js';
import { emptyFolder, write } from './files.js';

const KEYRING = '/usr/share/keyrings/debian-archive-keyring.gpg';

/**
 * The mirror that this machine uses for one of Debian's archives.
 * @param {string} label
 */
function mirrorOf(label) {
  const query = ['apt-get', 'indextargets', '--format', '$(REPO_URI)', `Label: ${label}`];
  if (!outputOf(query)) aptGet(['update']);
  const [mirror] = outputOf(query).split('\n');
  if (mirror) return mirror;
  throw new SetUpError(`apt has no source labelled ${label}. Build the packages on Debian.`);
}

/**
 * Downloads the packages, and all that they depend on, into `folder`.
 * @param {{ suite: string, debianArch: string, names: string[] }} wanted
 * @param {string} folder
 * @returns {string[]} The paths of the .deb files.
 */
export function downloadDebianPackages({ suite, debianArch, names }, folder) {
  emptyFolder(folder);
  for (const part of ['lists/partial', 'archives/partial', 'none']) {
    mkdirSync(join(folder, part), { recursive: true });
  }
  write(join(folder, 'status'), '');
  write(
    join(folder, 'sources.list'),
    `deb [signed-by=${KEYRING}] ${mirrorOf('Debian')} ${suite} main
     deb [signed-by=${KEYRING}] ${mirrorOf('Debian-Security')} ${suite}-security main\n`,
  );
  write(
    join(folder, 'apt.conf'),
    `#clear APT::Architectures;
     #clear APT::Update;
     #clear APT::Default-Release;
     APT { Architecture "${debianArch}"; Architectures { "${debianArch}"; }; };
     Acquire { Languages "none"; Retries "3"; };
     Dir::Cache "${folder}";
     Dir::Cache::archives "${folder}/archives";
     Dir::State "${folder}";
     Dir::State::lists "${folder}/lists";
     Dir::State::status "${folder}/status";
     Dir::Etc { SourceList "${folder}/sources.list"; SourceParts "${folder}/none"; };
     Dir::Etc { Preferences "${folder}/status"; PreferencesParts "${folder}/none"; };\n`,
  );
  const apt = ['apt-get', '-qq', '--config-file', join(folder, 'apt.conf')];
  run([...apt, 'update', '--error-on=any']);
  run([...apt, 'install', '--download-only', '--no-install-recommends', '--yes', ...names]);
  return readdirSync(join(folder, 'archives'))
    .filter((name) => name.endsWith('.deb'))
    .map((name) => join(folder, 'archives', name));
}
