import { execFileSync } from 'node:child_process';
import { mkdirSync, renameSync, symlinkSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { findRoute, listDevices, rankPlayback } from '../../src/devices/index.js';
import { scanDevices } from '../../src/devices/sysfs/devices.js';
import { parseCards, parsePcms } from '../../src/devices/sysfs/proc-asound.js';
import { Tree } from '../../src/devices/sysfs/tree.js';
import { cardLines, MACHINES, Machine, ONBOARD, pcmLines, stick, usbPort } from './machine.js';

vi.mock('../../src/native/addon.js', () => ({
  loadAddon: () => {
    throw new Error('Discovery has to work without the addon.');
  },
}));

test('a device has its name, bus, ids, cards and nodes', () => {
  const machine = new Machine(stick('1-3', { usbId: '534d:2109 A1' }));
  machine.write(`sys/devices/${usbPort('1-3')}`, { product: 'HDMI Capture' });
  expect(listDevices({ root: machine.root })).toMatchObject([
    {
      name: 'HDMI Capture',
      bus: 'usb',
      address: '1-3',
      id: '534d:2109',
      serial: 'A1',
      cards: [{ card: 1, id: 'Stick', driver: 'USB-Audio', name: 'USB Video' }],
      nodes: [
        { kind: 'video', path: '/dev/video0', major: 81, minor: 0, label: 'USB Video' },
        { kind: 'video', path: '/dev/video1', major: 81, minor: 1 },
        { kind: 'capture', path: '/dev/snd/pcmC1D0c', card: 1, device: 0, label: 'USB Audio' },
        { kind: 'control', path: '/dev/snd/controlC1', major: 116, card: 1, device: null },
      ],
    },
  ]);
});

test('the PCI functions of one TV card are one device', () => {
  const devices = listDevices({ root: new Machine(MACHINES['two-cx88-cards']).root });
  expect(devices.map(({ nodes }) => nodes.map(({ name }) => name).join(' '))).toEqual([
    'pcmC2D0c pcmC2D0p controlC2',
    'video0 vbi0 radio0 dvb0.frontend0 dvb0.demux0 dvb0.dvr0 pcmC1D0c controlC1',
    'video1 pcmC0D0c controlC0',
  ]);
});

test('a device with a media node has its route without the addon', () => {
  const { root } = new Machine(MACHINES['sof-laptop']);
  expect(findRoute('video0', { root }).capture?.pcm).toBe('hw:1,0');
});

test.each(['virtual', 'platform', ''])('nodes right below "%s" are not put together', (at) => {
  const card = { ...stick('1-1').cards[0], at };
  const { root } = new Machine({ video: [{ at, name: 'cam', nodes: ['video0'] }], cards: [card] });
  expect(findRoute('video0', { root }).capture).toBeNull();
});

test('an empty machine has no devices, and a root that is no folder is refused', () => {
  const machine = new Machine();
  expect(listDevices({ root: machine.root })).toEqual([]);
  for (const root of [machine.path('absent'), '', 7 as never]) {
    expect(() => listDevices({ root })).toThrow(/is not a folder/);
  }
});

test('without the sound class, /proc/asound still gives the playback', () => {
  const machine = new Machine(ONBOARD);
  machine.remove('sys');
  expect(rankPlayback({ root: machine.root })[0]).toMatchObject({ pcm: 'hw:0,0', kind: 'onboard' });
});

test('a device may vanish at any point of a scan', () => {
  for (let step = 0, hasVanished = true; hasVanished; step++) {
    const machine = new Machine(ONBOARD, stick('1-3'));
    const tree = new Tree(machine.root);
    let reads = 0;
    tree.locate = (path) => {
      if (reads++ === step) machine.unplug('1-3');
      return machine.path(path);
    };
    const onboard = scanDevices(tree).find(({ bus }) => bus === 'pci');
    expect(onboard?.nodes, `at read ${step}`).toHaveLength(5);
    hasVanished = reads > step;
  }
});

test.each<[string, (path: string) => void]>([
  ['missing', () => {}],
  ['a folder', (path) => mkdirSync(path)],
  ['a link to itself', (path) => symlinkSync(path, path)],
  ['a pipe that nobody writes to', (path) => execFileSync('mkfifo', [path])],
])('any one file of a stick may be %s', (_, spoil) => {
  const machine = new Machine(ONBOARD, stick('1-3'));
  const paths = machine.entries().filter((path) => /usb1|video|C1|card1/.test(path));
  expect(paths.length).toBeGreaterThan(30);
  for (const path of paths) {
    renameSync(machine.path(path), machine.path('aside'));
    spoil(machine.path(path));
    expect(rankPlayback({ root: machine.root })[0].pcm, path).toBe('hw:0,0');
    machine.remove(path);
    renameSync(machine.path('aside'), machine.path(path));
  }
});

const text = (pattern: RegExp) => fc.stringMatching(pattern).map((value) => value.trim());

test('the list of cards reads back as it was written', () => {
  const card = fc.record({
    number: fc.nat(255),
    id: text(/^[\w-]{1,15}$/),
    driver: text(/^[\w-]{1,15}$/),
    name: text(/^[ -~]{0,31}$/),
  });
  const property = fc.property(fc.array(card), (cards) => {
    expect(parseCards(cards.map(cardLines).join('\n').trim())).toEqual(
      cards.map(({ number, ...rest }) => ({ card: number, ...rest })),
    );
  });
  fc.assert(property, { seed: 2 });
});

test('the list of PCMs reads back as it was written', () => {
  const pcm = fc.record({
    card: fc.nat(255),
    device: fc.nat(255),
    label: text(/^\w[ -9;-~]{0,40}$/),
    directions: fc.constantFrom(['p'], ['c'], ['p', 'c']),
  });
  const property = fc.property(fc.array(pcm), (pcms) => {
    const lines = pcms.flatMap(({ card, device, label, directions }) =>
      pcmLines({ number: card, pcms: { [`${device}${directions.join('')}`]: label } }),
    );
    expect(parsePcms(lines.join('\n'))).toEqual(pcms);
  });
  fc.assert(property, { seed: 3 });
});

test('no text in any file makes a scan lose a node', () => {
  const machine = new Machine(ONBOARD, stick('1-3'));
  const files = machine
    .entries()
    .filter((path) => /\/(cards|pcm|info|id\w*|dev|uevent|name|vendor|modalias)$/.test(path));
  const property = fc.property(
    fc.constantFrom(...files),
    fc.string({ unit: 'binary' }),
    (file, content) => {
      machine.write('', { [file]: content });
      expect(listDevices({ root: machine.root }).flatMap(({ nodes }) => nodes)).toHaveLength(9);
    },
  );
  fc.assert(property, { seed: 4 });
});
