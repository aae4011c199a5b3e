// Lists a PulseAudio's objects over its native protocol, since pactl may not be installed.

import { readFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { BRIDGE_NAME } from '../../devices/holders.js';
import type { Connection } from './connection.js';
import { cardNumberOf, type Properties, type ServerNode, type ServerState } from './state.js';
import {
  bigEndianWord,
  decodeTagged,
  encodeTagged,
  SAMPLE_SPEC,
  type Tagged,
} from './tagstruct.js';

/** The first in which a recorder has a volume. A server answers in its client's version. */
const VERSION = 22;
const COMMAND = { reply: 2, auth: 8, setClientName: 9, listCards: 89 };
const CONTROL_CHANNEL = 0xffff_ffff;
const COOKIE_BYTES = 256;
const STATE_RUNNING = 0;

/** Records differ in length, but each has one sample specification. These count from there. */
const DEVICE = { id: -3, name: -2, volumes: 3, mute: 4, properties: 10, state: 13 };
const STREAM = { id: -5, name: -4, target: -1 };
const LISTS = {
  sink: { command: 22, ...DEVICE },
  source: { command: 24, ...DEVICE },
  player: { command: 30, ...STREAM, volumes: 2, mute: 7, properties: 8, corked: 9 },
  recorder: { command: 32, ...STREAM, properties: 6, corked: 7, volumes: 8, mute: 9 },
};

export async function listPulseAudio(server: Connection): Promise<ServerState> {
  await request(server, COMMAND.auth, VERSION, await readCookie());
  await request(server, COMMAND.setClientName, { 'application.name': BRIDGE_NAME });
  const sinks = await listNodes(server, 'sink', []);
  const sources = await listNodes(server, 'source', []);
  const nodes = [
    ...sinks,
    ...sources.filter(({ properties }) => properties['device.class'] !== 'monitor'),
    ...(await listNodes(server, 'player', sinks)),
    ...(await listNodes(server, 'recorder', sources)),
  ];
  const cards = (await request(server, COMMAND.listCards)).flatMap(
    (value) => cardNumberOf(toProperties(value)) ?? [],
  );
  return { server: 'pulseaudio', cards, nodes };
}

async function listNodes(
  server: Connection,
  kind: keyof typeof LISTS,
  devices: ServerNode[],
): Promise<ServerNode[]> {
  const layout = LISTS[kind];
  const values = await request(server, layout.command);
  return values.flatMap((value, anchor) => {
    if (value !== SAMPLE_SPEC) return [];
    const field = (offset: number): Tagged | undefined => values[anchor + offset];
    const volumes = field(layout.volumes);
    return {
      id: Number(field(layout.id)),
      kind,
      name: String(field(layout.name)),
      properties: toProperties(field(layout.properties)),
      isRunning: 'state' in layout ? field(layout.state) === STATE_RUNNING : !field(layout.corked),
      channels: Array.isArray(volumes) ? volumes.length : undefined,
      targets: devices.filter(({ id }) => 'target' in layout && id === field(layout.target)),
      level: {
        isMuted: field(layout.mute) === true,
        isTurnedDown: Array.isArray(volumes) && volumes.every((volume) => volume === 0),
      },
    };
  });
}

async function request(
  server: Connection,
  command: number,
  ...values: Parameters<typeof encodeTagged>[0][]
): Promise<Tagged[]> {
  // One request is under way at a time, so all can have the tag 0.
  const body = Buffer.concat([command, 0, ...values].map(encodeTagged));
  server.write(
    Buffer.concat([...[body.length, CONTROL_CHANNEL, 0, 0, 0].map(bigEndianWord), body]),
  );
  const header = await server.read(20);
  const [answer, _tag, ...rest] = decodeTagged(await server.read(header.readUInt32BE()));
  if (answer !== COMMAND.reply) throw new Error('The server refused.');
  return rest;
}

/** A server also lets its own user in without the cookie. */
async function readCookie(): Promise<Buffer> {
  const { PULSE_COOKIE, XDG_CONFIG_HOME } = process.env;
  const folder = XDG_CONFIG_HOME || join(homedir(), '.config');
  const cookie = await readFile(PULSE_COOKIE || join(folder, 'pulse/cookie')).catch(
    () => undefined,
  );
  return Buffer.concat([cookie ?? Buffer.alloc(1)], COOKIE_BYTES);
}

function toProperties(value: Tagged | undefined): Properties {
  return typeof value === 'object' && value !== null && !Array.isArray(value) ? value : {};
}
