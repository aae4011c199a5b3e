import { utimesSync } from 'node:fs';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import type { ServerAnswer } from '../../src/desktop/ask-server.js';
import { AutomaticPlayback } from '../../src/desktop/automatic-playback.js';
import type { ServerNode } from '../../src/desktop/protocol/state.js';
import { ServerWatch } from '../../src/desktop/server-watch.js';
import { SharedCapture, type Sharing } from '../../src/desktop/shared-capture.js';
import { captureByName } from '../../src/devices/locator/by-name.js';
import type { PcmLocator } from '../../src/devices/locator/pcm-locator.js';
import { Snapshot } from '../../src/devices/sysfs/snapshot.js';
import { Tree } from '../../src/devices/sysfs/tree.js';
import { Machine, ONBOARD, stick } from '../devices/machine.js';

const installed = vi.hoisted(() => ({ hasPlugin: true, canPin: true }));

vi.mock('../../src/desktop/sound-server.js', async (original) => ({
  ...(await original()),
  serverSockets: () => [{ server: 'pipewire', path: '/run/pipewire-0' }],
  reachableServerPlugins: () => ['pipewire'],
  runningSoundServer: () => 'pipewire',
}));
vi.mock('../../src/devices/names/pcm-names.js', () => ({
  resolvePcmName: (name: string) =>
    installed.hasPlugin && name.startsWith('pipewire')
      ? { plugins: [{ type: 'pipewire', settings: '' }] }
      : undefined,
}));
vi.mock('../../src/native/desktop.js', () => ({
  desktopAddon: () => ({ canPinStreams: () => installed.canPin }),
}));

const [SHARED, DIRECT] = ['pipewire:NODE=stick', 'hw:1,0'];

function pipeWire(cards: number[], source?: Partial<ServerNode>): ServerAnswer {
  const properties = { 'api.alsa.pcm.card': '1', 'alsa.device': '0' };
  const node = { id: 7, kind: 'source', name: 'stick', properties, channels: 2, ...source };
  return { server: 'pipewire', cards, nodes: source ? [node as ServerNode] : [] };
}

/** A stick that was plugged in that long ago, beside a server whose answer the test sets. */
function desktop(answer: ServerAnswer, { pluggedSecondsAgo = 3600, id = '1d6b:0104' } = {}) {
  const machine = new Machine(ONBOARD, { ...stick('1-3'), id });
  const pluggedAt = Date.now() / 1000 - pluggedSecondsAgo;
  utimesSync(machine.path('dev/snd/controlC1'), pluggedAt, pluggedAt);
  const server = { answer };
  const watch = new ServerWatch(async () => server.answer);
  const tree = new Tree(machine.root);
  const capture = (sharing: Partial<Sharing> = {}) => {
    const all = { isWanted: () => true, isDemanded: false, picksChannels: false, ...sharing };
    return new SharedCapture(captureByName('/dev/video0', machine.root), all, watch, tree);
  };
  const auto = () => new AutomaticPlayback(new Snapshot(tree), 'auto', undefined, watch);
  return { machine, server, capture, auto };
}

/** Asks as the engine does, and gives the last answer. */
async function namesAfter(seconds: number, locator: PcmLocator): Promise<string[] | 'pending'> {
  for (let tick = 0; tick < 4 * seconds; tick++) {
    locator.candidates();
    await vi.advanceTimersByTimeAsync(250);
  }
  const names = locator.candidates().map(({ pcm }) => pcm);
  return names.length === 0 && locator.isPending?.() ? 'pending' : names;
}

const codesOf = (locator: PcmLocator) => locator.takeNotices?.().map(({ code }) => code);

beforeEach(() => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'Date', 'performance'] });
  Object.assign(installed, { hasPlugin: true, canPin: true });
});
afterEach(() => {
  vi.useRealTimers();
  vi.unstubAllEnvs();
});

describe('a shared capture', () => {
  test('waits for the answer, then offers the source before the card', async () => {
    const capture = desktop(pipeWire([1], {})).capture();
    expect(await namesAfter(0, capture)).toBe('pending');
    expect(await namesAfter(0.25, capture)).toEqual([SHARED, DIRECT]);
    expect([SHARED, DIRECT].map((pcm) => capture.isShared({ backend: 'alsa', pcm }))).toEqual([
      true,
      false,
    ]);
  });

  test.each([
    ['there is no server', 'absent'],
    ['the server is frozen', 'frozen'],
    ["the card's profile is off", pipeWire([0, 1])],
  ] as const)('takes the card when %s, and says so only on demand', async (_, answer) => {
    const [unasked, demanded] = [false, true].map((isDemanded) =>
      desktop(answer).capture({ isDemanded }),
    );
    expect(await namesAfter(1, unasked)).toEqual([DIRECT]);
    expect(await namesAfter(1, demanded)).toEqual([DIRECT]);
    expect([codesOf(unasked), codesOf(demanded)]).toEqual([[], ['NOT_SHARED']]);
  });

  test.each([
    ['the plugin was loaded before us', () => Object.assign(installed, { canPin: false })],
    ['a variable overrides the target', () => vi.stubEnv('PIPEWIRE_NODE', 'speakers')],
  ])('is never opened unpinned, as when %s', async (_, arrange) => {
    arrange();
    const capture = desktop(pipeWire([1], {})).capture({ isDemanded: true });
    expect(await namesAfter(1, capture)).toEqual([DIRECT]);
  });

  test('takes the card where the server would mix its channels', async () => {
    const macroSilicon = desktop(pipeWire([1], { channels: 1 }), { id: '534d:2109' }).capture();
    expect(await namesAfter(1, macroSilicon)).toEqual([DIRECT]);
    const picked = desktop(pipeWire([1], { channels: 6 })).capture({ picksChannels: true });
    expect(await namesAfter(1, picked)).toEqual([DIRECT]);
  });

  test('offers the card while another program holds it, so that the error names that one', async () => {
    const { machine, capture } = desktop(pipeWire([1], {}));
    machine.write('proc/812', { comm: 'arecord' });
    machine.write('proc/asound/card1/pcm0c/sub0', { status: 'state: RUNNING\nowner_pid : 812' });
    expect(await namesAfter(1, capture())).toEqual([DIRECT]);
  });

  test('leaves the card to a server that restarts, but not for ever', async () => {
    const { server, capture } = desktop(pipeWire([1], {}));
    const locator = capture({ isWanted: () => server.answer !== 'absent' });
    await namesAfter(1, locator);
    server.answer = 'absent';
    expect(await namesAfter(14, locator)).toBe('pending');
    expect(await namesAfter(3, locator)).toEqual([DIRECT]);
  });
});

describe('a card that has just arrived', () => {
  test.each([
    ['shared', true, [SHARED, DIRECT]],
    ['not shared', false, [DIRECT]],
  ])('is left to the server first, when %s', async (_, isWanted, expected) => {
    const { server, capture } = desktop(pipeWire([0]), { pluggedSecondsAgo: 0 });
    const locator = capture({ isWanted: () => isWanted });
    expect(await namesAfter(6, locator)).toBe('pending');
    server.answer = pipeWire([0, 1], {});
    expect(await namesAfter(0.75, locator)).not.toContain(DIRECT);
    expect(await namesAfter(1.5, locator)).toEqual(expected);
  });

  test.each([
    ['is frozen', 'frozen', 0.25],
    ['has its profile off', pipeWire([0, 1]), 4.5],
    ['has no cards at all', pipeWire([]), 5.5],
    ['ignores it', pipeWire([0]), 15.5],
  ] as const)('is taken in the end if the server %s', async (_, answer, seconds) => {
    const capture = desktop(answer, { pluggedSecondsAgo: 0 }).capture();
    expect(await namesAfter(seconds, capture)).toEqual([DIRECT]);
  });
});

describe('auto', () => {
  test('stays with a server that went away, and leaves one that froze', async () => {
    const { server, auto } = desktop('absent');
    const playback = auto();
    playback.opened({ backend: 'pipewire', pcm: 'pipewire' });
    expect(await namesAfter(1, playback)).toEqual(['pipewire']);
    server.answer = 'frozen';
    expect(await namesAfter(1, playback)).toEqual(['hw:0,0', 'dmix:0,0']);
  });

  test('names the package of a missing plugin, once', async () => {
    installed.hasPlugin = false;
    const playback = desktop(pipeWire([0])).auto();
    await namesAfter(1, playback);
    playback.opened({ backend: 'alsa', pcm: 'hw:0,0' });
    expect(playback.takeNotices()).toMatchObject([
      { code: 'PLUGIN_MISSING', message: expect.stringContaining('pipewire-alsa') },
    ]);
  });
});
