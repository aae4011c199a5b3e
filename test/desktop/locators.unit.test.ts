import { utimesSync } from 'node:fs';
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { AutomaticPlayback } from '../../src/desktop/automatic-playback.js';
import { NamedDevice } from '../../src/desktop/named-device.js';
import { ServerPcm } from '../../src/desktop/server-pcm.js';
import type { ServerAnswer, ServerWatch } from '../../src/desktop/server-watch.js';
import { SharedCapture, type Sharing } from '../../src/desktop/shared-capture.js';
import { SourceByName } from '../../src/desktop/source-by-name.js';
import { captureByName, playbackByName } from '../../src/devices/locator/by-name.js';
import type { PcmLocator } from '../../src/devices/locator/pcm-locator.js';
import { Snapshot } from '../../src/devices/sysfs/snapshot.js';
import { Tree } from '../../src/devices/sysfs/tree.js';
import { Machine, ONBOARD, stick } from '../devices/machine.js';
import { device, graph, link, stream } from './graphs.js';

const setting = vi.hoisted(() => ({ startedAtMs: 0, pcms: {} }));

vi.mock('../../src/desktop/sound-server.js', async (original) => ({
  ...(await original()),
  serverSockets: () => [
    { server: 'pipewire', path: '/run/pipewire-0', madeAtMs: setting.startedAtMs },
  ],
}));
vi.mock('../../src/devices/names/pcm-names.js', () => ({
  configuredPcmNames: () => [],
  resolvePcmName: (name) =>
    setting.pcms[name] && { canonicalName: name, plugins: setting.pcms[name] },
  softwareBehind: (name) => setting.pcms[name]?.at(-1).type,
}));

const [SHARED, DIRECT] = ['pipewire:NODE=stick', 'hw:1,0'];
const CARD = ['hw:0,0', 'dmix:0,0'];

const plugin = (type: string, settings = '') => ({ type, settings, slaveSettings: '' });
const stickSource = (name = 'stick', more = {}) =>
  device('Source', name, { 'api.alsa.pcm.card': '1', 'audio.channels': '2', ...more });

function pipeWire(cards: number[], source?: { channels?: number }): ServerAnswer {
  const channels = { 'audio.channels': `${source?.channels ?? 2}` };
  return graph(source ? [stickSource('stick', channels)] : [], { cards });
}

/** A stick that was plugged in that long ago, beside a server whose answer the test sets. */
function desktop(
  answer: ServerAnswer | undefined,
  { pluggedSecondsAgo = 3600, id = '1d6b:0104' } = {},
) {
  const machine = new Machine(ONBOARD, stick('1-3', { usbId: id }));
  const pluggedAt = Date.now() / 1000 - pluggedSecondsAgo;
  utimesSync(machine.path('dev/snd/controlC1'), pluggedAt, pluggedAt);
  const server = { answer };
  const ask = () => server.answer;
  const watch = {
    current: ask,
    latest: ask,
    get known() {
      return ask();
    },
  } as ServerWatch;
  const tree = new Tree(machine.root);
  const share = (inner: PcmLocator, sharing: Partial<Sharing> = {}) => {
    const all = { isWanted: () => true, isDemanded: false, picksChannels: false, ...sharing };
    return new SharedCapture(inner, all, watch, tree);
  };
  return {
    machine,
    server,
    capture: (sharing?: Partial<Sharing>, name = '/dev/video0') =>
      share(captureByName(name, machine.root), sharing),
    source(name: string) {
      const inner = new SourceByName(new Snapshot(tree), name, watch);
      return share(inner, { findSource: (state) => inner.findSource(state) });
    },
    pcm: (name: string) => new ServerPcm(new Snapshot(tree), name, 'playback', watch),
    sink: (name: string) =>
      new NamedDevice(playbackByName(name, machine.root), name, 'playback', watch),
    auto: (name: 'auto' | 'onboard' = 'auto') =>
      new AutomaticPlayback(new Snapshot(tree), name, undefined, watch),
  };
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
  Object.assign(setting, { startedAtMs: 0, pcms: {} });
});
afterEach(() => {
  vi.useRealTimers();
  vi.unstubAllEnvs();
});

describe('a shared capture', () => {
  test('waits for the answer, then offers the source before the card', async () => {
    const { server, capture: make } = desktop(undefined);
    const capture = make();
    expect(await namesAfter(0, capture)).toBe('pending');
    server.answer = pipeWire([1], {});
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

  test('needs no ALSA plugin, and is pinned', () => {
    const [candidate] = desktop(pipeWire([1], {}))
      .capture()
      .candidates();
    expect(candidate).toEqual({
      backend: 'pipewire',
      pcm: SHARED,
      target: 'stick',
      isPinned: true,
    });
  });

  test('is not shared where a variable overrides the target', async () => {
    vi.stubEnv('PIPEWIRE_NODE', 'speakers');
    vi.stubEnv('PULSE_SERVER', 'unix:/absent');
    const capture = desktop(pipeWire([1], {})).capture({ isDemanded: true });
    expect([await namesAfter(1, capture), codesOf(capture)]).toEqual([[DIRECT], ['NOT_SHARED']]);
  });

  test.each([
    ['refused', 'PERMISSION_DENIED', /refuses this user/],
    ['unreadable', 'DEVICE_FAILED', /cannot be read/],
    ['unasked', 'DEVICE_FAILED', /too few descriptors/],
  ] as const)(
    'leaves the card to a server when the answer is "%s"',
    async (answer, code, cause) => {
      const { capture } = desktop(answer);
      const locator = capture();
      expect(await namesAfter(20, locator)).toEqual([]);
      expect(locator.obstacle()).toMatchObject({ code, cause: expect.stringMatching(cause) });
      expect(await namesAfter(0, capture({ isWanted: () => false }))).toEqual([DIRECT]);
    },
  );

  test('waits while it is not known whether the playback goes to the server', async () => {
    const capture = desktop(pipeWire([1], {})).capture({ isWanted: () => undefined });
    expect(await namesAfter(0, capture)).toBe('pending');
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

describe('a PCM that the server splits into several sources', () => {
  const nameOf = (input: string) => `alsa_input.usb-Lab_Box-00.HiFi__${input}__source`;
  const inputs = (suffix = '') =>
    ['Mic1', 'Mic2'].map((input) => stickSource(nameOf(input) + suffix, { 'audio.channels': '1' }));
  const whole = stickSource('whole', { 'media.class': 'Audio/Source/Internal' });

  test('plays the source that was named and nothing else, also under its name after a replug', async () => {
    const { server, source } = desktop(graph([whole, ...inputs()], { cards: [1] }));
    const [first, second] = ['Mic1', 'Mic2'].map((input) => source(nameOf(input)));
    expect(await namesAfter(0, second)).toEqual([`pipewire:NODE=${nameOf('Mic2')}`]);
    expect(first.key()).not.toBe(second.key());
    server.answer = graph(inputs('.2'), { cards: [1] });
    expect(await namesAfter(0, second)).toEqual([`pipewire:NODE=${nameOf('Mic2')}.2`]);
  });

  test('plays all channels if none was named: from the whole source, or else from the card', async () => {
    const { server, capture } = desktop(graph([...inputs(), whole], { cards: [1] }));
    expect(await namesAfter(0, capture())).toEqual(['pipewire:NODE=whole', DIRECT]);
    server.answer = graph(inputs(), { cards: [1] });
    const demanded = capture({ isDemanded: true });
    expect(await namesAfter(0, demanded)).toEqual([DIRECT]);
    expect(demanded.takeNotices()[0].message).toContain(nameOf('Mic2'));
  });
});

test("a user's own layers over a source are stopped when the server moves them", async () => {
  setting.pcms.mine = [plugin('softvol', 'max_dB 6'), plugin('pipewire', 'capture_node "stick"')];
  const [source, microphone] = [stickSource(), device('Source', 'microphone')];
  const recorder = stream('Input', 'node', process.pid);
  const { server, capture } = desktop(
    graph([source, microphone, recorder, link(source, recorder)]),
  );
  const locator = capture({}, 'mine');
  expect(locator.candidates()).toEqual([{ backend: 'alsa', pcm: 'mine' }]);
  locator.opened(locator.candidates()[0]);
  expect(locator.hasStrayed()).toBe(false);
  server.answer = graph([source, microphone, recorder, link(microphone, recorder)]);
  expect(locator.hasStrayed()).toBe(true);
  server.answer = graph([microphone, recorder]);
  expect([locator.hasStrayed(), await namesAfter(1, locator)]).toEqual([true, []]);
});

describe("a server's ALSA name", () => {
  test('is not tried while the server is away or frozen', async () => {
    const { server, pcm } = desktop(pipeWire([0]));
    const locator = pcm('pulse');
    expect(await namesAfter(0, locator)).toEqual(['pulse']);
    for (server.answer of ['absent', 'frozen'] as const) {
      expect(await namesAfter(0, locator)).toEqual([]);
      expect(locator.obstacle()?.cause).toMatch(/answer/);
    }
  });

  test('is tried if libpulse may know of a server that has no socket', async () => {
    expect(await namesAfter(0, desktop('absent').pcm('pulse'))).toEqual(['pulse']);
  });

  test("takes PipeWire's back end as `default`, and PulseAudio's as `pulse`", () => {
    setting.pcms = { default: [plugin('pulse')], pulse: [plugin('pulse')] };
    const { pcm } = desktop(pipeWire([0]));
    const backends = ['default', 'pulse'].map((name) => pcm(name).candidates()[0].backend);
    expect(backends).toEqual(['pipewire', 'pulse']);
  });
});

describe('a sink', () => {
  const sink = (name: string, description: string) =>
    device('Sink', name, { 'node.description': description });
  const speakers = sink('alsa_output.pci.analog-stereo', 'Built-in Audio Analog Stereo');
  const screen = sink('alsa_output.pci.hdmi-stereo', 'Built-in Audio Digital Stereo (HDMI)');
  const headset = sink('bluez_output.AA_BB.1', 'WH-1000XM4');

  test.each(['bluez_output.AA_BB.1', 'WH-1000XM4', 'wh 1000', '1000xm4'])(
    'is found as %j, and pinned',
    (name) => {
      expect(
        desktop(graph([speakers, headset]))
          .sink(name)
          .candidates(),
      ).toMatchObject([{ backend: 'pipewire', target: 'bluez_output.AA_BB.1', isPinned: true }]);
    },
  );

  test('is not guessed among several', () => {
    const locator = desktop(graph([speakers, screen])).sink('built-in');
    expect(locator.candidates()).toEqual([]);
    expect(locator.obstacle()).toMatchObject({
      code: 'DEVICE_AMBIGUOUS',
      cause: expect.stringMatching(/analog-stereo.*hdmi-stereo/),
    });
  });

  test('is waited for, is not replaced by its twin, and may return under another name', async () => {
    const twin = sink('bluez_output.CC_DD.1', 'WH-1000XM4');
    const { server, sink: named } = desktop(graph([speakers, headset, twin]));
    const locator = named('bluez_output.AA_BB.1');
    locator.candidates();
    server.answer = graph([speakers, twin]);
    expect(await namesAfter(20, locator)).toEqual([]);
    server.answer = graph([speakers, twin, sink('bluez_output.AA_BB.0', 'WH-1000XM4')]);
    expect(await namesAfter(0, locator)).toEqual(['pipewire:NODE=bluez_output.AA_BB.0']);
  });

  test("does not take the place of a card's name", async () => {
    const locator = desktop(graph([sink('x', 'HDA Intel PCH Analog Stereo')])).sink(
      'HDA Intel PCH',
    );
    expect(await namesAfter(0, locator)).toEqual(['hw:0,0']);
  });
});

test('a card is left for 5 s to a server that has just started', async () => {
  setting.startedAtMs = Date.now();
  const capture = desktop(pipeWire([])).capture({ isWanted: () => false });
  expect(await namesAfter(4.5, capture)).toBe('pending');
  expect(await namesAfter(1, capture)).toEqual([DIRECT]);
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
  test('waits for a server that went away, and leaves one that froze', async () => {
    const { server, auto } = desktop(pipeWire([0]));
    const playback = auto();
    expect(await namesAfter(0, playback)).toEqual(['pipewire', ...CARD]);
    playback.opened(playback.candidates()[0]);
    expect([playback.label(), playback.hardware()]).toEqual(['pipewire (sound server)', undefined]);
    server.answer = 'absent';
    expect(await namesAfter(1, playback)).toEqual([]);
    expect(playback.obstacle()?.cause).toBe('no sound server answers');
    server.answer = 'frozen';
    expect(await namesAfter(1, playback)).toEqual(CARD);
  });

  test('takes no card from a server that refuses us, and onboard does', async () => {
    const { auto } = desktop('refused');
    expect(await namesAfter(1, auto())).toEqual(['pipewire']);
    expect(await namesAfter(1, auto('onboard'))).toEqual(CARD);
  });

  test.each([
    [[plugin('pipewire')], ['pipewire default']],
    [[plugin('pulse')], ['pipewire pipewire']],
    [[plugin('pulse', 'device "desk"')], ['pulse default', 'pipewire pipewire']],
    [
      [plugin('ladspa', 'path "/"'), plugin('pipewire')],
      ['alsa default', 'pipewire pipewire'],
    ],
  ])('on PipeWire, with a default of %j, tries %j', (plugins, expected) => {
    setting.pcms.default = plugins;
    const candidates = desktop(pipeWire([0]))
      .auto()
      .candidates()
      .slice(0, -CARD.length);
    expect(candidates.map(({ backend, pcm }) => `${backend} ${pcm}`)).toEqual(expected);
  });

  test('names the package of a missing client library, once', async () => {
    const playback = desktop('no-library').auto();
    expect(await namesAfter(1, playback)).toEqual(CARD);
    expect(playback.takeNotices()).toMatchObject([
      { code: 'PLUGIN_MISSING', message: expect.stringContaining('libpipewire') },
    ]);
  });
});
