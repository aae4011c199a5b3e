import { resolve } from 'node:path';
import { Tree } from '../devices/sysfs/tree.js';
import type { SoundServer } from './protocol/state.js';

export type { SoundServer };

export type ServerPlugin = 'pipewire' | 'pulse';

export interface ServerSocket {
  server: SoundServer;
  path: string;
}

export const SERVER_TITLES: Readonly<Record<SoundServer, string>> = {
  pipewire: 'PipeWire',
  pulseaudio: 'PulseAudio',
};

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
  return hasPipeWire && !(pulse && isRealPulse(tree, pulse)) ? 'pipewire' : 'pulseaudio';
}

/**
 * The ALSA plugins whose server has a socket here. Only opening one tells whether it answers:
 * a socket that is mounted into a container is in no table. `pulse` is first as both serve it.
 */
export function reachableServerPlugins(): ServerPlugin[] {
  const tree = new Tree();
  const plugins: ServerPlugin[] = [];
  if (isPulseRemote() || pulseSockets(tree).length > 0) plugins.push('pulse');
  if (pipeWireSockets(tree).length > 0) plugins.push('pipewire');
  return plugins;
}

/** The sockets on this machine that may lead to a server, the one that has the sound first. */
export function serverSockets(): ServerSocket[] {
  const tree = new Tree();
  const pulse = pulseSockets(tree).map((path) => ({ server: 'pulseaudio' as const, path }));
  const pipeWire = pipeWireSockets(tree).map((path) => ({ server: 'pipewire' as const, path }));
  return pulse.some(({ path }) => isRealPulse(tree, path))
    ? [...pulse, ...pipeWire]
    : [...pipeWire, ...pulse];
}

/** Some desktops run PipeWire for screen sharing only, beside a real PulseAudio. */
function isRealPulse(tree: Tree, socket: string): boolean {
  const pid = Number(tree.text(resolve(socket, '../pid')));
  return tree.text(`/proc/${pid}/comm`) === 'pulseaudio';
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
