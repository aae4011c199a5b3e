import { constants } from 'node:os';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { graphDot } from '../../src/cli/devices/graph-dot.js';
import { graphLines } from '../../src/cli/devices/graph-text.js';
import { askIfDvbHoldsTuner, tunerHeldByDvb } from '../../src/devices/graph/graph-facts.js';
import { findNode, findRoute, readMediaGraph } from '../../src/devices/index.js';
import { captureByName } from '../../src/devices/locator/by-name.js';
import { Machine, ONBOARD, POSTED_MACHINES, stick } from './machine.js';

// No emulator has an au0828, so its graph is given here as the ioctl would give it.
const readMediaTopology = vi.hoisted(() => vi.fn());
vi.mock('../../src/native/media.js', () => ({
  readRawTopologySync: readMediaTopology,
  readRawTopology: async () => readMediaTopology(),
}));

const [SINK, SOURCE] = [1, 2];
const [ENABLED, IMMUTABLE, INTERFACE_LINK, ANCILLARY_LINK] = [1, 2, 1 << 28, 2 << 28];

function au0828(holder: 'analog' | 'dvb' | 'nobody' | 'both', tunerName = 'Xceive XC5000') {
  const hardware = stick('1-3', { usbId: '2040:7200' });
  hardware.video[0].nodes = ['video0', 'media0', 'dvb0.frontend0'];
  const machine = new Machine(ONBOARD, hardware);
  const numbersOf = (name: string) => {
    const { major, minor } = findNode(name, { root: machine.root }).node;
    return { major, minor };
  };
  const heldBy = (user: string) => (holder === user || holder === 'both' ? ENABLED : 0);
  const topology = {
    ...{ driver: 'au0828', model: 'WinTV HVR-950', serial: '', busInfo: 'usb-0000:00:14.0-3' },
    entities: [
      { id: 1, name: tunerName, function: 0x20005 },
      { id: 4, name: 'au8522 8-0047', function: 0x20004 },
      { id: 8, name: 'au0828a video', function: 0x10001 },
      { id: 10, name: 'Auvitek AU8522 QAM/8VSB Frontend', function: 1 },
      { id: 12, name: 'USB Mixer', function: 0x3003 },
      { id: 14, name: 'of a later kernel', function: 0x9001 },
    ],
    pads: [
      { id: 2, entityId: 1, flags: SINK },
      { id: 3, entityId: 1, flags: SOURCE },
      { id: 5, entityId: 4, flags: SINK },
      { id: 6, entityId: 4, flags: SOURCE },
      { id: 7, entityId: 4, flags: SOURCE },
      { id: 9, entityId: 8, flags: SINK },
      { id: 11, entityId: 10, flags: SINK },
      { id: 13, entityId: 12, flags: SINK },
    ],
    links: [
      { id: 20, sourceId: 3, sinkId: 5, flags: heldBy('analog') },
      { id: 21, sourceId: 3, sinkId: 11, flags: heldBy('dvb') },
      { id: 22, sourceId: 6, sinkId: 9, flags: ENABLED | IMMUTABLE },
      { id: 23, sourceId: 7, sinkId: 13, flags: ENABLED },
      { id: 24, sourceId: 30, sinkId: 8, flags: INTERFACE_LINK | ENABLED },
      { id: 25, sourceId: 31, sinkId: 12, flags: INTERFACE_LINK | ENABLED },
      { id: 26, sourceId: 1, sinkId: 14, flags: ANCILLARY_LINK | ENABLED },
    ],
    interfaces: [
      { id: 30, type: 0x200, ...numbersOf('video0') },
      { id: 31, type: 0x302, ...numbersOf('controlC1') },
    ],
  };
  readMediaTopology.mockReturnValue(topology);
  const options = { root: machine.root };
  return { machine, options, graph: readMediaGraph('video0', options) };
}

test('entities, pads, links and interfaces are decoded', () => {
  const { graph } = au0828('analog');
  expect(graph.path).toBe('/dev/media0');
  expect(graph.entities.map((entity) => entity.function).join(' ')).toBe(
    'tuner atv-decoder io-v4l dtv-demod audio-mixer 0x9001',
  );
  expect(graph.pads[4]).toEqual({ id: 7, entityId: 4, index: 2, direction: 'source' });
  expect(graph.links.map(({ id }) => id)).toEqual([20, 21, 22, 23]);
  expect(graph.interfaces).toMatchObject([
    { type: 'v4l-video', path: '/dev/video0', links: [{ entityId: 8, enabled: true }] },
    { type: 'alsa-control', path: '/dev/snd/controlC1' },
  ]);
});

test('a link is found whether it is enabled or not, in its own direction', () => {
  const { graph } = au0828('analog');
  const [tunerOut, demodulatorIn] = [graph.pads[1], graph.pads[6]];
  expect(graph.findLink(tunerOut, demodulatorIn)).toMatchObject({ id: 21, enabled: false });
  expect(graph.findLink(demodulatorIn, tunerOut)).toBeUndefined();
});

test.each([
  ['nobody', undefined, undefined, [1], false],
  ['analog', 5, 5, [1, 4, 8, 12], false],
  ['dvb', 11, 11, [1, 10], true],
  ['both', 5, undefined, [1, 4, 8, 10, 12], false],
] as const)(
  "with the tuner's links enabled for %s",
  async (holder, first, only, pipeline, isHeld) => {
    const { graph } = au0828(holder);
    expect(graph.firstRemotePad(graph.pads[1])?.id).toBe(first);
    expect(graph.onlyRemotePad(graph.pads[1])?.id).toBe(only);
    for (const member of graph.entities.filter(({ id }) => pipeline.some((one) => one === id))) {
      expect(graph.pipeline(member).map(({ id }) => id)).toEqual(pipeline);
    }
    expect([graph.tunerHeldByDvb, tunerHeldByDvb(['/dev/media0'])]).toEqual([isHeld, isHeld]);
    expect(await askIfDvbHoldsTuner(['/dev/media0'])).toBe(isHeld);
    expect(graphLines(graph).includes('The tuner is in use by DVB.')).toBe(isHeld);
  },
);

test('the graph supports the association, and decides between two cards', () => {
  const { machine, options } = au0828('nobody');
  const [card] = stick('1-3', { card: 2 }).cards;
  machine.plug({ cards: [{ ...card, at: card.at.replace(':1.2', ':1.0') }] });
  expect(findRoute('video0', options).capture).toMatchObject({
    pcm: 'hw:1,0',
    reason: expect.stringMatching(/same USB device.*media graph/),
  });
});

test('a locator asks no driver once it has started', () => {
  const { machine } = au0828('nobody');
  const locator = captureByName('video4', machine.root);
  readMediaTopology.mockClear();
  const late = stick('1-4', { card: 2 });
  late.video[0].nodes = ['video4', 'media1'];
  machine.plug(late);
  expect([locator.hardware()?.card, readMediaTopology.mock.calls]).toEqual([2, []]);
});

test.each([
  ['tc358743 10-000f', 'hw:1,0'],
  ['imx219 10-0010', undefined],
])("a Raspberry Pi's receiver with the chip %s has the sound %s", (chip, pcm) => {
  au0828('nobody', chip);
  readMediaTopology().interfaces = [];
  const pi = structuredClone(POSTED_MACHINES['pi4-tc358743']);
  pi.video[0].nodes.push('media0');
  expect(findRoute('video0', new Machine(pi)).capture?.pcm).toBe(pcm);
});

test.each([
  ['EACCES', 'PERMISSION_DENIED'],
  ['ENODEV', 'DEVICE_NOT_FOUND'],
  ['ENOTTY', 'DEVICE_FAILED'],
] as const)('%s is %s for the graph, and no matter for the route', (errno, code) => {
  const { options } = au0828('dvb');
  readMediaTopology.mockReturnValue(-constants.errno[errno]);
  expect(() => readMediaGraph('media0', options)).toThrow(expect.objectContaining({ code }));
  expect(findRoute('video0', options).capture?.pcm).toBe('hw:1,0');
  expect(tunerHeldByDvb(['/dev/media0'])).toBe(false);
});

test('a node on another device leads to the graph that has it', () => {
  const { machine, options } = au0828('nobody');
  machine.plug({ video: [{ at: 'i2c-0/0-0036', name: 'sensor', nodes: ['v4l-subdev0'] }] });
  const { major, minor } = findNode('v4l-subdev0', options).node;
  readMediaTopology().interfaces.push({ id: 32, type: 0x203, major, minor });
  expect(readMediaGraph('v4l-subdev0', options).path).toBe('/dev/media0');
});

test('a device without a graph names those with one', () => {
  expect(() => readMediaGraph('hw:0', au0828('nobody').options)).toThrow(/one: \/dev\/media0/);
});

test('the text has each link at both of its pads', () => {
  expect(graphLines(au0828('dvb').graph)).toEqual(
    expect.arrayContaining([
      '    pad 1 -> "au8522 8-0047" pad 0  [disabled]',
      '    pad 0 <- "Xceive XC5000" pad 1  [disabled]',
      '    /dev/snd/controlC1 (alsa-control)',
    ]),
  );
});

test('no name can break out of its Graphviz label', () => {
  const name = fc.string({ unit: fc.constantFrom(...'"\\{}|<>&;\n\x1b aN') });
  const property = fc.property(name, (tunerName) => {
    const [label] = graphDot([au0828('dvb', tunerName).graph]).filter((l) => l.includes('g0_1 ['));
    expect(label).toMatch(/^ +g0_1 \[label="\{\{<p2> 0\}\|([^"\\{}|<>]|\\.)*\|\{<p3> 1\}\}"\];$/);
  });
  fc.assert(property, { seed: 6, numRuns: 50 });
});
