import { resolve } from 'node:path';
import { Tree } from '../devices/sysfs/tree.js';

export type SoundServer = 'pipewire' | 'pulseaudio';

/** The flag of a listening socket in /proc/net/unix. */
const LISTENING = '00010000';

/** The server that this process would reach. It makes no connection. */
export function runningSoundServer(): SoundServer | undefined {
  const tree = new Tree();
  const table = tree.text('/proc/net/unix');
  const listening = table
    .split('\n')
    .map((line) => /^\S+ \S+ \S+ (\S+) \S+ \S+ +\d+ (.+)$/.exec(line))
    .flatMap((fields) => (fields?.[1] === LISTENING ? [fields[2]] : []));
  // A server that was killed leaves its socket file behind.
  const isListening = (path: string): boolean =>
    table === '' || listening.includes(path) || listening.includes(tree.realPath(path));
  const pulse = pulseSockets(tree).find(isListening);
  const hasPipeWire = pipeWireSockets(tree).some(isListening);
  if (!pulse && !hasPipeWire) return isPulseRemote() ? 'pulseaudio' : undefined;
  // Some desktops run PipeWire for screen sharing only, beside a real PulseAudio.
  const pulsePid = pulse && tree.text(resolve(pulse, '../pid'));
  const isRealPulse = tree.text(`/proc/${Number(pulsePid)}/comm`) === 'pulseaudio';
  return hasPipeWire && !isRealPulse ? 'pipewire' : 'pulseaudio';
}

/**
 * The ALSA plugins whose server has a socket here. Only opening one tells whether it answers:
 * a socket that is mounted into a container is in no table. `pulse` is first as both serve it.
 */
export function reachableServerPlugins(): string[] {
  const tree = new Tree();
  return [
    ...(isPulseRemote() || pulseSockets(tree).length > 0 ? ['pulse'] : []),
    ...(pipeWireSockets(tree).length > 0 ? ['pipewire'] : []),
  ];
}

function pulseServers(): string[] {
  const servers = process.env.PULSE_SERVER?.split(/\s+/).filter(Boolean) ?? [];
  return servers.map((server) => server.replace(/^(\{.*\})?(unix:)?/, ''));
}

function isPulseRemote(): boolean {
  return pulseServers().some((server) => !server.startsWith('/'));
}

function pulseSockets(tree: Tree): string[] {
  const { PULSE_RUNTIME_PATH, XDG_RUNTIME_DIR } = process.env;
  const named = pulseServers();
  const folder = PULSE_RUNTIME_PATH || (XDG_RUNTIME_DIR && `${XDG_RUNTIME_DIR}/pulse`);
  const usual = [...(folder ? [resolve(folder, 'native')] : []), '/run/pulse/native'];
  return (named.length > 0 ? named : usual).filter((path) => tree.stat(path)?.isSocket());
}

function pipeWireSockets(tree: Tree): string[] {
  const { PIPEWIRE_RUNTIME_DIR, PIPEWIRE_REMOTE, XDG_RUNTIME_DIR } = process.env;
  return [PIPEWIRE_RUNTIME_DIR || XDG_RUNTIME_DIR, '/run/pipewire']
    .flatMap((folder) => (folder ? [resolve(folder, PIPEWIRE_REMOTE || 'pipewire-0')] : []))
    .filter((path) => tree.stat(path)?.isSocket());
}
