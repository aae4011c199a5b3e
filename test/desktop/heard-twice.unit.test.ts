import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { HeardTwiceAnnouncer } from '../../src/desktop/heard-twice.js';
import { device, graph, link, stream } from './graphs.js';

const [source, microphone] = [device('Source', 'stick'), device('Source', 'microphone')];
const [speakers, cable] = [device('Sink', 'speakers'), device('Sink', 'virtual cable')];

function carrier(
  program,
  pid,
  { from = source, to = speakers, both = {}, playerHas = {}, isPaused = false } = {},
) {
  const recorder = stream('Input', program, pid, both);
  const player = {
    ...stream('Output', program, pid, { ...both, ...playerHas }),
    isRunning: !isPaused,
  };
  return [recorder, player, link(from, recorder), link(player, to)];
}

const bridge = [source, microphone, speakers, cable, ...carrier('alsa-bridge', process.pid)];

/** Polls for that long with each graph in turn. */
function messagesOf(...spells: [objects: object[], seconds: number][]): string[] {
  const announcer = new HeardTwiceAnnouncer();
  return spells.flatMap(([objects, seconds]) => {
    const state = graph([...bridge, ...objects]);
    return Array.from({ length: 4 * seconds }).flatMap(() => {
      vi.advanceTimersByTime(250);
      return announcer.poll(state, 'stick', () => 'stick').map(({ message }) => message);
    });
  });
}

beforeEach(() => void vi.useFakeTimers({ toFake: ['performance'] }));
afterEach(() => void vi.useRealTimers());

const obs = stream('Input', 'OBS', 7);
const jack = { ...device('Sink', 'Carla'), properties: { 'node.name': 'Carla' } };

test.each([
  ['a viewer', carrier('mpv', 7), /mpv \(pid 7\).*--no-audio/],
  ['another bridge', carrier('alsa-bridge', 7), /alsa-bridge \(pid 7\)/],
  [
    'a loopback',
    carrier('pw-loopback', 7, { both: { 'node.link-group': 'a' } }),
    /pw-loopback \(pid 7\)/,
  ],
  [
    'a module',
    carrier('Loopback', 7, { both: { 'pulse.module.id': '31' } }),
    /pactl unload-module 31/,
  ],
  ['a patch cable', [link(source, speakers)], /direct link to speakers/],
  ['a JACK client', [jack, link(source, jack), link(jack, speakers)], /Carla/],
])('%s is named once, also if it pauses', (_, objects, expected) => {
  expect(messagesOf([objects, 3], [[], 1], [objects, 3])).toEqual([
    expect.stringMatching(expected),
  ]);
});

test.each([
  ['a recorder', [obs, link(source, obs)]],
  [
    'a recorder beside a player',
    [obs, link(source, obs), ...carrier('mpv', 8, { from: microphone })],
  ],
  ['a loopback to another output', carrier('pw-loopback', 7, { to: cable })],
  ['a paused viewer', carrier('mpv', 7, { isPaused: true })],
  ['a call', carrier('Discord', 7, { both: { 'media.role': 'phone' } })],
  ["a mixer's level meter", carrier('pavucontrol', 7, { both: { 'stream.monitor': 'true' } })],
  [
    'two modules of one server',
    carrier('Loopback', 7, {
      both: { 'pulse.module.id': '1' },
      playerHas: { 'pulse.module.id': '2' },
    }),
  ],
])('%s is no second player', (_, objects) => {
  expect(messagesOf([objects, 5])).toEqual([]);
});

test("a recorder's chimes are no second player", () => {
  const chime = carrier('OBS', 7);
  expect(messagesOf([chime, 1], [[], 1], [chime, 1])).toEqual([]);
});
