import { setTimeout as sleep } from 'node:timers/promises';
import type { Side } from '../base/formats.js';
import { shellWord } from '../base/text.js';
import {
  ownStreams,
  type ServerNode,
  type ServerState,
  targetsOf,
} from '../desktop/server-state.js';
import { askServer, stateOf } from '../desktop/server-watch.js';
import { SERVER_TITLES, type SoundServer } from '../desktop/sound-server.js';
import { BRIDGE_NAME } from '../devices/holders.js';
import { type Finding, findingsOf } from './finding.js';

const { ok, problem } = findingsOf('sound-server');

/** A session manager links a new stream and restores its volume a moment after it appears. */
const POLL_MS = 200;
const MOST_POLLS = 15;
const PACTL_NOUNS: Partial<Record<ServerNode['kind'], string>> = {
  monitor: 'source',
  source: 'source',
  sink: 'sink',
  recorder: 'source-output',
  player: 'sink-input',
};

/**
 * The volumes on one side's way through the server. Call it while this process has a stream there:
 * that gets the volume which the server remembers for every bridge.
 */
export async function checkServerLevels(side: Side): Promise<Finding[]> {
  const state = await awaitOwnStream(side);
  if (!state) return [];
  const { server } = state;
  const title = SERVER_TITLES[server];
  const sinks = state.nodes.filter(({ kind, name }) => kind === 'sink' && name !== 'auto_null');
  if (side === 'playback' && sinks.length === 0) {
    const unit = server === 'pipewire' ? 'wireplumber' : 'pulseaudio';
    const message = `${title} has found no sound card to play on.`;
    return [problem(message, `systemctl --user restart ${unit}`)];
  }
  const streams = streamsOf(state, side);
  const [own] = ownStreams(state, side);
  if (!own?.level) return [];
  const bridges = streams.filter(
    (stream) => stream !== own && stream.properties['application.name'] === BRIDGE_NAME,
  );
  const device = `The ${side === 'capture' ? 'input' : 'output'} of ${title}`;
  const stream = `The ${side} stream "${BRIDGE_NAME}"`;
  const findings = [
    ...targetsOf(own).flatMap((target) => checkLevel(server, target, device)),
    ...bridges.flatMap((bridge) => checkLevel(server, bridge, `${stream} in ${title}`)),
  ];
  if (bridges.length === 0 && describeLevel(own)) {
    const advice = "Start the bridge and turn it up in the desktop's mixer.";
    const message = `${stream} is ${describeLevel(own)}, as ${title} remembers. ${advice}`;
    findings.push(problem(message, 'pavucontrol'));
  }
  return findings.length > 0 ? findings : [ok(`Nothing in ${title} mutes the ${side}.`)];
}

async function awaitOwnStream(side: Side): Promise<ServerState | undefined> {
  let state: ServerState | undefined;
  for (let poll = 0; poll < MOST_POLLS; poll++) {
    const wasLinked = state && ownStreams(state, side).flatMap(targetsOf).length > 0;
    if (state) await sleep(POLL_MS);
    state = stateOf(await askServer({ wantsLevels: true }));
    if (!state || wasLinked) break;
  }
  return state;
}

function streamsOf({ nodes }: ServerState, side: Side): ServerNode[] {
  return nodes.filter(({ kind }) => kind === (side === 'capture' ? 'recorder' : 'player'));
}

function describeLevel({ level }: ServerNode): string | undefined {
  if (level?.isMuted) return 'muted';
  return level?.isTurnedDown ? 'turned all the way down' : undefined;
}

function checkLevel(server: SoundServer, node: ServerNode, subject: string): Finding[] {
  const { id, kind, name, level } = node;
  if (!describeLevel(node)) return [];
  const [setting, value] = level?.isMuted
    ? ['mute', '0']
    : ['volume', kind === 'sink' ? '50%' : '100%'];
  const target = kind === 'sink' || kind === 'source' ? shellWord(name) : id;
  const fix =
    server === 'pipewire'
      ? `wpctl set-${setting} ${id} ${value}`
      : `pactl set-${PACTL_NOUNS[kind]}-${setting} ${target} ${value}`;
  return [problem(`${subject} is ${describeLevel(node)}.`, fix)];
}
