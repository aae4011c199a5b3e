// Lists a PipeWire's objects over its native protocol, since pw-dump may not be installed.

import { BRIDGE_NAME } from '../../devices/holders.js';
import type { Connection } from './connection.js';
import { decodePod, encodePod, type Pod, type SentPod, words } from './pod.js';
import {
  cardNumberOf,
  type Level,
  type Properties,
  type ServerNode,
  type ServerState,
} from './state.js';

const VERSION = 3;
/** A client numbers its proxies itself, without gaps. */
const PROXY = { core: 0, client: 1, registry: 2, firstBound: 3 };
const METHOD = { hello: 1, sync: 2, getRegistry: 5, updateProperties: 2, bind: 1, enumParams: 2 };
const EVENT = { done: 1, global: 0, info: 0, param: 1 };
const PARAM_PROPS = 2;
const PROP = { mute: 0x10004, channelVolumes: 0x10008 };
const STATE_RUNNING = 3;
/** Where each type's info event has the properties. The registry shows only a few of them. */
const PROPERTIES_FIELD: Record<string, number> = { Client: 2, Device: 2, Node: 8 };
const NODE_STATE_FIELD = 6;
const KINDS: [mediaClass: RegExp, ServerNode['kind']][] = [
  [/^Audio\/Source/, 'source'],
  [/^Audio\/Sink/, 'sink'],
  [/^Video\/Source/, 'camera'],
  [/^Stream\/Input\/Audio/, 'recorder'],
  [/^Stream\/Output\/Audio/, 'player'],
];

interface Global {
  id: number;
  fullType: string;
  type: string;
  properties: Properties;
  isRunning?: boolean;
  level?: Level;
}

interface Event {
  proxy: number;
  opcode: number;
  fields: Pod[];
}

export async function listPipeWire(server: Connection, wantsLevels: boolean): Promise<ServerState> {
  send(server, PROXY.core, METHOD.hello, [VERSION]);
  send(server, PROXY.client, METHOD.updateProperties, [[1, 'application.name', BRIDGE_NAME]]);
  send(server, PROXY.core, METHOD.getRegistry, [VERSION, PROXY.registry]);
  const globals = (await roundTrip(server))
    .filter(({ proxy, opcode }) => proxy === PROXY.registry && opcode === EVENT.global)
    .map(({ fields: [id, , type, , properties] }): Global => {
      const names = { fullType: `${type}`, type: `${type}`.replace(/.*:/, '') };
      return { id: Number(id), ...names, properties: toProperties(properties) };
    });

  const bound = globals.filter(({ type }) => Object.hasOwn(PROPERTIES_FIELD, type));
  for (const [index, { id, fullType, type, properties }] of bound.entries()) {
    const proxy = PROXY.firstBound + index;
    send(server, PROXY.registry, METHOD.bind, [id, fullType, VERSION, proxy]);
    if (wantsLevels && type === 'Node' && isLevelOfInterest(properties)) {
      send(server, proxy, METHOD.enumParams, [0, { id: PARAM_PROPS }, 0, 0, null]);
    }
  }
  for (const event of await roundTrip(server)) {
    const global = bound[event.proxy - PROXY.firstBound];
    if (global) learn(global, event);
  }
  return toState(globals);
}

/** A stream's level comes from its client, so another program that hangs would hold up the answer. */
function isLevelOfInterest(node: Properties): boolean {
  return node['media.class']?.startsWith('Audio/') || node['application.name'] === BRIDGE_NAME;
}

function send(server: Connection, proxy: number, opcode: number, fields: SentPod[]): void {
  const body = encodePod(fields);
  server.write(Buffer.concat([words(proxy, (opcode << 24) | body.length, 0, 0), body]));
}

/** The events that the server has in answer to all that was sent. */
async function roundTrip(server: Connection): Promise<Event[]> {
  send(server, PROXY.core, METHOD.sync, [PROXY.core, 0]);
  const events: Event[] = [];
  for (;;) {
    const header = await server.read(16);
    const [proxy, opcode] = [header.readUInt32LE(0), header.readUInt8(7)];
    const fields = decodePod(await server.read(header.readUIntLE(4, 3)));
    if (!Array.isArray(fields)) continue;
    if (proxy === PROXY.core && opcode === EVENT.done && fields[0] === PROXY.core) return events;
    events.push({ proxy, opcode, fields });
  }
}

function learn(global: Global, { opcode, fields }: Event): void {
  if (opcode === EVENT.info) {
    const properties = toProperties(fields[PROPERTIES_FIELD[global.type] ?? 0]);
    global.properties = { ...global.properties, ...properties };
    global.isRunning = fields[NODE_STATE_FIELD] === STATE_RUNNING;
  }
  const param = opcode === EVENT.param ? fields.at(-1) : undefined;
  if (!(param instanceof Map) || !param.has(PROP.mute)) return;
  const volumes = param.get(PROP.channelVolumes);
  global.level ??= {
    isMuted: param.get(PROP.mute) === true,
    isTurnedDown: Array.isArray(volumes) && volumes.length > 0 && volumes.every((v) => v === 0),
  };
}

/** A count, then keys and values in turn. */
function toProperties(dictionary: Pod | undefined): Properties {
  const items = Array.isArray(dictionary) ? dictionary.slice(1) : [];
  return Object.fromEntries(
    items.flatMap((key, index) => (index % 2 === 0 ? [[`${key}`, `${items[index + 1]}`]] : [])),
  );
}

function toState(globals: Global[]): ServerState {
  const ofType = (wanted: string): Global[] => globals.filter(({ type }) => type === wanted);
  const nodes = ofType('Node').flatMap((global) => toNode(global, ofType('Client')) ?? []);
  for (const { properties } of ofType('Link')) {
    const [from, to] = ['link.output.node', 'link.input.node'].map((end) =>
      nodes.find(({ id }) => id === Number(properties[end])),
    );
    if (from?.kind === 'player' && to && !from.targets.includes(to)) from.targets.push(to);
    if (to?.kind === 'recorder' && from && !to.targets.includes(from)) to.targets.push(from);
  }
  const cards = ofType('Device').flatMap(({ properties }) => cardNumberOf(properties) ?? []);
  return { server: 'pipewire', cards, nodes };
}

function toNode(global: Global, clients: Global[]): ServerNode | undefined {
  const { id, properties: own, isRunning = false, level } = global;
  const kind = KINDS.find(([pattern]) => pattern.test(own['media.class'] ?? ''))?.[1];
  if (!kind) return undefined;
  const client = clients.find((each) => each.id === Number(own['client.id']));
  const properties =
    kind === 'player' || kind === 'recorder' ? { ...client?.properties, ...own } : own;
  const channels = Number(own['audio.channels']) || undefined;
  return {
    id,
    kind,
    name: own['node.name'] ?? '',
    properties,
    isRunning,
    channels,
    targets: [],
    level,
  };
}
