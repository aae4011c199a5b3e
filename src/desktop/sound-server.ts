import { resolve } from 'node:path';
import type { Side } from '../base/formats.js';
import { identifyProcess, isSoundServer } from '../devices/holders.js';
import { type Candidate, type ServerBackend, serverCandidate } from '../devices/names/candidate.js';
import { Tree } from '../devices/sysfs/tree.js';

export type SoundServer = 'pipewire' | 'pulseaudio';

export interface ServerSocket {
  server: SoundServer;
  /** Empty for a PulseAudio on another machine. */
  path: string;
  /** The time of the socket's file, which is when the server started. */
  madeAtMs?: number | undefined;
}

export const BACKENDS: Readonly<Record<SoundServer, ServerBackend>> = {
  pipewire: 'pipewire',
  pulseaudio: 'pulse',
};

export const PIN_OVERRIDDEN = 'a PIPEWIRE_ variable sends every stream to one node';

export const SERVER_TITLES: Readonly<Record<SoundServer, string>> = {
  pipewire: 'PipeWire',
  pulseaudio: 'PulseAudio',
};

/** The flag of a listening socket in /proc/net/unix. */
const LISTENING = '00010000';

/** The server that this process would reach. It makes no connection. */
export function runningSoundServer(): SoundServer | undefined {
  const tree = new Tree();
  const listeners = listeningSockets(tree);
  // A server that was killed leaves its socket file behind.
  const isListening = (path: string): boolean =>
    !listeners || listeners.has(path) || listeners.has(tree.realPath(path));
  const pulse = pulseSockets(tree).find(isListening);
  const hasPipeWire = pipeWireSockets(tree).some(isListening);
  if (!pulse && !hasPipeWire) return isPulseRemote() ? 'pulseaudio' : undefined;
  return hasPipeWire && !(pulse && isRealPulse(tree, pulse)) ? 'pipewire' : 'pulseaudio';
}

/**
 * The sockets that may lead to a server, the one that has the sound first. Only connecting tells
 * whether one answers: a socket that is mounted into a container is in no table.
 */
export function serverSockets(): ServerSocket[] {
  const tree = new Tree();
  const toSockets = (server: SoundServer, paths: string[]): ServerSocket[] =>
    paths.map((path) => ({ server, path, madeAtMs: tree.stat(path)?.mtimeMs }));
  const pulse = toSockets('pulseaudio', pulseSockets(tree));
  const pipeWire = toSockets('pipewire', pipeWireSockets(tree));
  const remote: ServerSocket[] = isPulseRemote() ? [{ server: 'pulseaudio', path: '' }] : [];
  const isPulseFirst = pipeWire.length > 0 && pulse.some(({ path }) => isRealPulse(tree, path));
  return isPulseFirst ? [...pulse, ...pipeWire, ...remote] : [...pipeWire, ...pulse, ...remote];
}

/** The back end for the default device. PulseAudio's variables count on PipeWire too. */
export function defaultBackend(server: SoundServer, side: Side): ServerBackend {
  const device = process.env[side === 'capture' ? 'PULSE_SOURCE' : 'PULSE_SINK'];
  const asksForPulse = isPulseRemote() || (device && hasPulseSocket());
  return asksForPulse ? 'pulse' : BACKENDS[server];
}

/** A stream that gets this source or sink and no other. Undefined for `PIN_OVERRIDDEN`. */
export function pinnedCandidate(
  server: SoundServer,
  side: Side,
  name: string,
): Candidate | undefined {
  const { PIPEWIRE_NODE, PIPEWIRE_PROPS = '' } = process.env;
  const isOverridden = (PIPEWIRE_NODE && PIPEWIRE_NODE !== name) || /target/.test(PIPEWIRE_PROPS);
  if (server === 'pulseaudio' || !isOverridden)
    return serverCandidate(BACKENDS[server], side, name);
  // PipeWire's devices have the same names at its PulseAudio socket.
  return hasPulseSocket() ? serverCandidate('pulse', side, name) : undefined;
}

/** The process behind a server's socket. It tells a server that is slow from one that is frozen. */
export class ServerProcess {
  readonly #path: string;
  readonly #tree = new Tree();
  #pid: string | undefined;
  #switches: string | undefined;

  constructor({ path }: ServerSocket) {
    this.#path = path;
  }

  /** Whether its main thread waits for a core, or has run since the last call. */
  hasWorked(): boolean {
    this.#pid ??= this.#findListener();
    const status = this.#pid ? this.#tree.text(`/proc/${this.#pid}/status`) : '';
    const before = this.#switches;
    this.#switches = status.match(/ctxt_switches:.*/g)?.join();
    return /^State:\s+R/m.test(status) || (before !== undefined && this.#switches !== before);
  }

  /** The socket's own credentials would name systemd, which made it. */
  #findListener(): string | undefined {
    const tree = this.#tree;
    const listeners = listeningSockets(tree);
    const inode = listeners?.get(this.#path) ?? listeners?.get(tree.realPath(this.#path));
    if (inode === undefined) return undefined;
    const holdsSocket = (pid: string): boolean =>
      tree
        .list(`/proc/${pid}/fd`)
        .some((fd) => tree.linkTarget(`/proc/${pid}/fd/${fd}`)?.endsWith(`socket:[${inode}]`));
    return tree
      .list('/proc')
      .filter((pid) => /^\d+$/.test(pid) && isSoundServer(identifyProcess(Number(pid), tree)))
      .find(holdsSocket);
  }
}

/** The inodes of the listening sockets, by path. Undefined where /proc does not tell. */
function listeningSockets(tree: Tree): Map<string, string> | undefined {
  const table = tree.text('/proc/net/unix');
  const rows = [...table.matchAll(/^\S+ \S+ \S+ (\S+) \S+ \S+ +(\d+) (.+)$/gm)];
  const listening = rows.filter(([, flags]) => flags === LISTENING);
  return table === ''
    ? undefined
    : new Map(listening.map(([, , inode = '', path = '']) => [path, inode]));
}

function hasPulseSocket(): boolean {
  return pulseSockets(new Tree()).length > 0;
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
