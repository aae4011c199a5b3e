import { existsSync, readFileSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { isIpcOption, type MpvOption } from './command-line.js';

const MAX_CONFIG_BYTES = 1 << 20;
const DEFAULT_PROFILE = 'default';

/** A value is in quotes, or has its length in bytes before it (`%3%a#b`), or ends at a comment. */
function readValue(text: string): string {
  const [, , quoted] = /^(["'])(.*?)\1/.exec(text) ?? [];
  const [, length, rest = ''] = /^%(\d+)%(.*)/.exec(text) ?? [];
  if (length !== undefined) return Buffer.from(rest).subarray(0, Number(length)).toString();
  return quoted ?? text.replace(/#.*/, '').trim();
}

/** The options of an mpv.conf, each with the profile that it stands in. */
export function parseConfig(text: string): (MpvOption & { profile: string })[] {
  let profile = DEFAULT_PROFILE;
  return text.split('\n').flatMap((paddedLine) => {
    const line = paddedLine.trim();
    profile = /^\[(.*?)\]/.exec(line)?.[1] ?? profile;
    const [, name, value = ''] = /^(?:--)?([\w-]+)\s*(?:=\s*(.*))?/.exec(line) ?? [];
    return name === undefined ? [] : [{ profile, name, value: readValue(value) }];
  });
}

function readConfig(path: string): string {
  try {
    const stats = statSync(path);
    return stats.isFile() && stats.size <= MAX_CONFIG_BYTES ? readFileSync(path, 'utf8') : '';
  } catch {
    return '';
  }
}

/** The folders whose mpv.conf is read, the user's own last. */
function configFolders(options: MpvOption[], env: NodeJS.ProcessEnv, home: string): string[] {
  const isOff = ({ name, value }: MpvOption) =>
    name === 'no-config' || (name === 'config' && value === 'no');
  if (options.some(isOff)) return [];
  const forced = options.findLast(({ name }) => name === 'config-dir')?.value;
  if (forced) return [forced.replace(/^~(?=\/)/, () => home)];
  const usual = join(env.XDG_CONFIG_HOME || join(home, '.config'), 'mpv');
  const old = join(home, '.mpv');
  return ['/etc/mpv', env.MPV_HOME || (existsSync(old) && !existsSync(usual) ? old : usual)];
}

/** Where the user has mpv listen, on its command line or in its configuration, if anywhere. */
export function configuredSocket(options: MpvOption[], env: NodeJS.ProcessEnv): string | undefined {
  const home = env.HOME || homedir();
  const folders = configFolders(options, env, home);
  const expand = (path: string) =>
    path.replace(/^~(~(?:home)?)?\//, (_, inConfig) => `${inConfig ? folders.at(-1) : home}/`);
  const profiles = new Map<string, MpvOption[]>();
  // Includes and profiles may form a loop.
  const loadedFiles = new Set<string>();
  const appliedProfiles = new Set<string>();
  let socket = '';

  const load = (path: string) => {
    if (loadedFiles.has(path)) return;
    loadedFiles.add(path);
    const all = parseConfig(readConfig(path));
    for (const option of all) {
      const earlier = profiles.get(option.profile) ?? [];
      earlier.push(option);
      profiles.set(option.profile, earlier);
    }
    all.filter(({ profile }) => profile === DEFAULT_PROFILE).forEach(apply);
  };
  const apply = (option: MpvOption) => {
    if (isIpcOption(option)) socket = option.value;
    if (option.name === 'include') load(expand(option.value));
    for (const name of option.name === 'profile' ? option.value.split(',') : []) {
      if (appliedProfiles.has(name)) continue;
      appliedProfiles.add(name);
      profiles.get(name)?.forEach(apply);
    }
  };

  for (const folder of folders) load(join(folder, 'mpv.conf'));
  options.forEach(apply);
  return socket ? expand(socket) : undefined;
}
