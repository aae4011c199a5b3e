import type { Side } from '../base/formats.js';
import { printable } from '../base/text.js';
import type { Holder, PcmAddress } from '../devices/holders.js';
import type { Level, Properties, ServerObject } from '../native/desktop.js';
import type { ServerSocket, SoundServer } from './sound-server.js';

/** A device of a sound server, or the stream of one of its clients. */
export interface ServerNode {
  /** The number that `wpctl` or `pactl` takes. It is unique among the nodes of one kind. */
  id: number;
  /** A `filter` has no media class, as a JACK client's node. Only PulseAudio lists a `monitor`. */
  kind: 'source' | 'sink' | 'monitor' | 'camera' | 'recorder' | 'player' | 'filter';
  name: string;
  /** As the desktop shows it. */
  description: string;
  /** A stream has its client's too. */
  properties: Properties;
  /** The hardware behind a source or sink. */
  pcm: PcmAddress | undefined;
  /** WirePlumber hides it from the desktop, and feeds other sources or sinks from it. */
  isInternal: boolean;
  isRunning: boolean;
  channels: number | undefined;
  /** The nodes that it takes sound from. */
  inputs: ServerNode[];
  /** The nodes that it gives sound to. */
  outputs: ServerNode[];
  /** PipeWire gives it only on request, and only for devices and bridges. */
  level: Level | undefined;
}

/** What a sound server has at one moment. */
export interface ServerState {
  server: SoundServer;
  /** The numbers of the ALSA cards that it has taken up. */
  cards: number[];
  nodes: ServerNode[];
  /** PipeWire finds no card and links no stream without one. PulseAudio is its own. */
  hasSessionManager: boolean;
}

export const DEVICE_KINDS = { capture: 'source', playback: 'sink' } as const;

const KINDS: [mediaClass: RegExp, ServerNode['kind']][] = [
  [/^Audio\/Source/, 'source'],
  [/^Audio\/(Sink|Duplex)/, 'sink'],
  [/^Audio\/Monitor/, 'monitor'],
  [/^Video\/Source/, 'camera'],
  [/^Stream\/Input\/Audio/, 'recorder'],
  [/^Stream\/Output\/Audio/, 'player'],
  [/^$/, 'filter'],
];

const SESSION_MANAGER = /wireplumber|media-session/i;

export function toServerState(
  { server, path }: ServerSocket,
  objects: ServerObject[],
): ServerState {
  const ofType = (wanted: ServerObject['type']): ServerObject[] =>
    objects.filter(({ type }) => type === wanted);
  const clients = new Map(ofType('client').map(({ id, properties }) => [`${id}`, properties]));
  // A remote server's card numbers are another machine's.
  const isLocal = path !== '';
  const nodes = new Map<string | undefined, ServerNode>();
  for (const object of ofType('node')) {
    const node = toNode(object, clients.get(object.properties['client.id'] ?? ''), isLocal);
    if (node) nodes.set(`${object.id}`, node);
  }
  for (const { properties } of ofType('link')) {
    const from = nodes.get(properties['link.output.node']);
    const to = nodes.get(properties['link.input.node']);
    // PipeWire has a link for each channel.
    if (!from || !to || from.outputs.includes(to)) continue;
    from.outputs.push(to);
    to.inputs.push(from);
  }
  const cards = ofType('device').flatMap(({ properties }) => pcmOf(properties)?.card ?? []);
  const hasSessionManager =
    server === 'pulseaudio' ||
    [...clients.values()].some((client) => SESSION_MANAGER.test(client['application.name'] ?? ''));
  return { server, cards: isLocal ? cards : [], nodes: [...nodes.values()], hasSessionManager };
}

function toNode(
  { id, properties: own, isRunning, level }: ServerObject,
  client: Properties | undefined,
  isLocal: boolean,
): ServerNode | undefined {
  const mediaClass = own['media.class'] ?? '';
  const kind = KINDS.find(([pattern]) => pattern.test(mediaClass))?.[1];
  if (!kind) return undefined;
  const isDevice = kind === 'source' || kind === 'sink';
  const name = own['node.name'] ?? '';
  return {
    id: Number(own['object.id'] ?? id),
    kind,
    name,
    description: own['node.description'] || own['node.nick'] || name,
    properties: isDevice || kind === 'camera' ? own : { ...client, ...own },
    pcm: isDevice && isLocal ? pcmOf(own) : undefined,
    isInternal: mediaClass.endsWith('/Internal'),
    isRunning,
    channels: Number(own['audio.channels']) || undefined,
    inputs: [],
    outputs: [],
    level,
  };
}

function pcmOf(properties: Properties): PcmAddress | undefined {
  const card =
    properties['api.alsa.pcm.card'] ?? properties['api.alsa.card'] ?? properties['alsa.card'];
  const device = properties['alsa.device'] ?? properties['api.alsa.pcm.device'] ?? 0;
  return card === undefined ? undefined : { card: Number(card), device: Number(device) };
}

/** The sources or the sinks that the desktop shows. */
export function devicesOf({ nodes }: ServerState, side: Side): ServerNode[] {
  return nodes.filter(({ kind, isInternal }) => kind === DEVICE_KINDS[side] && !isInternal);
}

/**
 * The sources or sinks of a hardware PCM. A name would not find them, since it changes with the
 * card's profile. There are several where a UCM profile splits the PCM's channels.
 */
export function nodesOfPcm({ nodes }: ServerState, side: Side, address: PcmAddress): ServerNode[] {
  return nodes.filter(
    ({ kind, pcm }) =>
      kind === DEVICE_KINDS[side] && pcm?.card === address.card && pcm.device === address.device,
  );
}

/** The programs for which a sound server has a hardware PCM open. */
export function clientsOfPcm(state: ServerState, pcm: PcmAddress, side: Side): Holder[] {
  const clients = nodesOfPcm(state, side, pcm)
    .flatMap((device) => (side === 'capture' ? device.outputs : device.inputs))
    .filter(({ kind, isInternal }) => !isInternal && kind !== 'source' && kind !== 'sink')
    .map(programOf);
  return [...new Map(clients.map((client) => [client.pid || client.name, client])).values()];
}

/** The sources or sinks that a stream is linked to. */
export function targetsOf({ kind, inputs, outputs }: ServerNode): ServerNode[] {
  if (kind === 'recorder') return inputs;
  return kind === 'player' ? outputs : [];
}

export function programOf(stream: ServerNode): Holder {
  const name = printable(stream.properties['application.name'] ?? stream.name);
  return { pid: processIdOf(stream) ?? 0, name };
}

export function processIdOf({ properties }: ServerNode): number | undefined {
  return (
    Number(properties['application.process.id'] ?? properties['pipewire.sec.pid']) || undefined
  );
}

/** This process's recorders or players. */
export function ownStreams({ nodes }: ServerState, side: Side): ServerNode[] {
  const kind = side === 'capture' ? 'recorder' : 'player';
  return nodes.filter((node) => node.kind === kind && processIdOf(node) === process.pid);
}

/** Whether a plugin's or a back end's target means this node. A number is an id or a serial. */
export function isTarget({ id, name, properties }: ServerNode, target: string): boolean {
  // PipeWire lists no monitors, so a sink stands for its own.
  return [name, `${name}.monitor`, `${id}`, properties['object.serial']].includes(target);
}

/** A name that is still taken when its device returns from a replug gains `.2`, `.3` and so on. */
export function withoutCounter(name: string): string {
  return name.replace(/\.\d+$/, '');
}
