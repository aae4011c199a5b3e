import { symlinkSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { BridgeError } from '../../src/base/errors.js';
import { findNode, findRoute } from '../../src/devices/index.js';
import { captureByName, playbackByName } from '../../src/devices/locator/by-name.js';
import { assertCanAppear } from '../../src/devices/names/can-appear.js';
import type { Role } from '../../src/devices/names/meaning.js';
import { useTestAsoundrc } from './alsa-configuration.js';
import { Machine, ONBOARD, POSTED_MACHINES, pcmsOf, stick, usbPort } from './machine.js';
import { WEBCAM } from './usb-descriptors.js';

useTestAsoundrc();

const BY_PATH = '/dev/v4l/by-path/pci-0000:00:14.0-usb-0:3:1.0-video-index0';
const camLink = (port = '1-3', card = 2, id = 'C4K') =>
  stick(port, { card, video: 2 * card - 2, id, usbId: '0fd9:0066', name: 'Cam Link 4K' });
const webcam = {
  ...stick('1-2', { id: 'C920', usbId: '046d:082d', name: 'USB Video Camera C920' }),
  usb: { '1-2': WEBCAM },
};

function desktop(): Machine {
  const machine = new Machine(ONBOARD, webcam, camLink(), { links: { [BY_PATH]: '/dev/video2' } });
  machine.write(`sys/devices/${usbPort('1-3')}`, {
    manufacturer: 'Elgato',
    product: 'Cam Link 4K',
  });
  return machine;
}

test('every spelling of a node or a product leads to its picture and its sound', () => {
  const { root } = desktop();
  for (const name of [
    ...['v4l2:///dev/video2', 'av://v4l2:/dev/video2', 'v4l2:/dev/video2', 'V4L2:///dev/video2'],
    ...['av://video4linux2:/dev/video2', 'v4l2:///dev/video2:width=640', ' /dev/video2\n'],
    ...['v4l2:///dev/video2 :input-slave=alsa://hw:1,0', 'device=/dev/video2', `v4l2://${BY_PATH}`],
    ...[
      'Cam Link 4K',
      'cam link',
      'CAM LINK',
      'camlink',
      'cam-link 4k',
      'elgato',
      'Elgato Cam Link',
    ],
    ...['C4K', 'c4k', '0fd9:0066', '0FD9:0066', 'ID 0fd9:0066', '0x0fd9:0x0066'],
  ]) {
    expect(findNode(name, { root }).node.path, name).toBe('/dev/video2');
    expect(pcmsOf(captureByName(name, root)), name).toEqual(['hw:2,0']);
  }
});

test("every spelling of a PCM opens it by ALSA's name, and leads to its card", () => {
  const { root } = desktop();
  const spellings = {
    'hw:2,0': [
      'alsa://hw:2,0',
      'alsa/hw:2,0',
      'av://alsa:hw:2,0',
      'alsa:device=hw=2.0',
      '2,0',
    ].concat(['hw:2.0', 'hw.2,0', 'hw.2.0', 'HW:2,0', 'hw:2, 0', 'hw:2:0', 'alsa://2']),
    'plughw:2,0': ['plughw:2.0', 'alsa://plughw.2,0'],
    'hw:C4K,0': ['hw:C4K.0', 'C4K,0'],
    'plughw:CARD=C4K,DEV=0': ['alsa/plughw:CARD=C4K,DEV=0'],
    'sysdefault:CARD=C4K': ['sysdefault:CARD=C4K', 'alsa/sysdefault:CARD=C4K'],
    'hw:DEV=0,CARD=C4K': ['hw:DEV=0,CARD=C4K'],
    "plug:'hw:2,0'": ["plug:'hw:2,0'"],
  };
  for (const [pcm, names] of Object.entries(spellings)) {
    for (const name of names) {
      const locator = captureByName(name, root);
      expect([pcmsOf(locator), locator.hardware()?.card], name).toEqual([[pcm], 2]);
      expect(findRoute(name, { root }).capture?.pcm, name).toBe('hw:2,0');
    }
  }
  const source = 'alsa_input.usb-Elgato_Cam_Link_4K-02.analog-stereo';
  expect(findRoute(source, { root }).capture?.pcm).toBe('hw:2,0');
});

test('a playback takes the same spellings, and a product plays on its best PCM', () => {
  const { root } = new Machine(POSTED_MACHINES['steam-deck-lcd-and-stick']);
  const names = ['alsa/hw:1,1', 'hw:1.1', '1', 'acp5x', 'ACP5X', 'hd-audio generic', 'alsa/pulse'];
  expect(names.flatMap((name) => pcmsOf(playbackByName(name, root)))).toEqual([
    'hw:1,1',
    'hw:1,1',
    'hw:1,0',
    'hw:1,0',
    'hw:1,1',
    'hw:0,3',
    'pulse',
  ]);
  expect(playbackByName('alsa://', root).label()).toBe('default');
});

test('a name that ALSA knows keeps its meaning', () => {
  const { root } = new Machine(
    POSTED_MACHINES['kona-hdmi-four-pcms'],
    stick('1-3', { id: 'plugin', video: 8 }),
  );
  for (const name of ['kona', 'plugin', 'alsa/mine', 'hdmi', 'tv_away']) {
    const locator = captureByName(name, root);
    expect([pcmsOf(locator), locator.hardware()], name).toEqual([[name], undefined]);
  }
  expect(findRoute('tv', { root }).capture?.pcm).toBe('hw:1,0');
});

describe('a name that fits several devices', () => {
  const ambiguous = (list: RegExp) =>
    expect.objectContaining({ code: 'DEVICE_AMBIGUOUS', message: expect.stringMatching(list) });

  test.each(['cam link', '0fd9:0066'])('%s lists them', (name) => {
    const { root } = new Machine(camLink(), camLink('1-4', 3, 'C4K_1'));
    const error = ambiguous(/video2.*1-3.*hw:2,0\n.*video4.*1-4.*hw:3,0/);
    expect(() => findRoute(name, { root })).toThrow(error);
    expect(() => captureByName(name, root)).toThrow(error);
    expect(['C4K', 'C4K_1'].map((id) => findRoute(id, { root }).capture?.card)).toEqual([2, 3]);
  });

  test('lists the inputs of one card, and cards that play', () => {
    const { root } = new Machine(POSTED_MACHINES['kona-hdmi-four-pcms']);
    expect(() => captureByName('kona hdmi', root)).toThrow(ambiguous(/hw:5,0\n.*\n.*\n.*hw:5,3/));
    const dac = (card: number) =>
      stick(`1-${card}`, { card, video: null, name: 'Sabre DAC', pcms: { '0p': '' } });
    expect(() => playbackByName('sabre', new Machine(dac(1), dac(2)).root)).toThrow(
      ambiguous(/hw:1,0 {2}Sabre DAC \(usb 1-1\)\n {2}hw:2,0/),
    );
  });

  test('is told of once, and takes neither, when they come during a wait', () => {
    const machine = new Machine(ONBOARD);
    const locator = captureByName('cam link', machine.root);
    machine.plug(camLink()).plug(camLink('1-4', 3, 'C4K_1'));
    expect([locator.hardware(), locator.hardware()]).toEqual([undefined, undefined]);
    expect(locator.takeNotices?.()).toMatchObject([
      { message: expect.stringContaining('several') },
    ]);
  });
});

test.each(['cam link', 'Video', '0fd9:0066', 'v4l2:///dev/video2'])(
  'a wait for %s passes over a webcam and ends with the stick',
  (name) => {
    const machine = new Machine(ONBOARD, webcam);
    const locator = captureByName(name, machine.root);
    expect(locator.hardware()).toBeUndefined();
    machine.plug(camLink('1-3', 2, 'Video'));
    expect(pcmsOf(locator)).toEqual(['hw:2,0']);
  },
);

test('a webcam is taken by its name', () => {
  const { root } = desktop();
  for (const name of ['c920', 'usb video camera c920', '046d:082d']) {
    expect(pcmsOf(captureByName(name, root)), name).toEqual(['hw:1,0']);
  }
});

test('only a name that something could have is waited for', () => {
  const machine = new Machine(ONBOARD);
  machine.write('dev', { null: '' });
  machine.write('home', { notes: '' });
  symlinkSync('/dev/video7', machine.path('home/tv'));
  const possible: Record<Role, string[]> = {
    video: [
      '/dev/video7',
      '7',
      'av://v4l2:/dev/video7',
      BY_PATH,
      '/dev/capture0',
      '/home/tv',
    ].concat(['dvb/adapter0/frontend0', 'cam link', 'A/V Grabber', '534d:2109', 'hw:7']),
    capture: [
      'hw:31,0',
      'hw:Stick',
      'Stick',
      'sysdefault:CARD=Away',
      'tv_away',
      'plug:tv_away',
      'pulse',
    ],
    playback: ['auto', 'onboard', 'hdmi:CARD=Away,DEV=1', 'alsa/front:7', 'my speaker', 'plugin'],
  };
  const impossible: Record<Role, string[]> = {
    video: [
      '/home/notes',
      '/home/none',
      '/dev/null',
      '/dev/snd',
      '/dev/vidoe0',
      '/dev/video256',
    ].concat([
      'dev/video0',
      'http://host/tv',
      'v4l2:///home/notes',
      '534d:21',
      'pulse',
      '?',
      'a\nb',
    ]),
    capture: [
      'hww:1,0',
      'hw:32',
      'hw:1,x',
      'hw:Cam Link',
      'hw:LongerThanAnIdMayBe',
      'alsa://hw:99,0',
    ],
    playback: ['/dev/video0', 'nosuch:1'],
  };
  for (const role of ['video', 'capture', 'playback'] as const) {
    const check = (name: string) => () => assertCanAppear(name, role, machine.root);
    for (const name of possible[role]) expect(check(name), name).not.toThrow();
    for (const name of impossible[role]) expect(check(name), name).toThrow(/can never appear/);
  }
});

test('any text is a device or a BridgeError that is safe to print', () => {
  const { root } = desktop();
  const piece = fc.oneof(
    fc.constantFrom(
      ...'hw plug alsa v4l2 : :// / , . = CARD 2 0 cam /dev/video " \0 \x1b'.split(' '),
    ),
    fc.string({ unit: 'binary', maxLength: 3 }),
  );
  const uses = [
    (name: string) => findNode(name, { root }),
    (name: string) => playbackByName(name, root).label(),
    (name: string) => assertCanAppear(name, 'capture', root),
  ];
  const property = fc.property(
    fc.array(piece, { maxLength: 6 }),
    fc.constantFrom(...uses),
    (pieces, use) => {
      try {
        use(pieces.join(''));
      } catch (error) {
        expect(error).toBeInstanceOf(BridgeError);
        expect(String(error)).not.toMatch(/(?!\n)\p{Cc}/u);
      }
    },
  );
  fc.assert(property, { seed: 4, numRuns: 150 });
});
