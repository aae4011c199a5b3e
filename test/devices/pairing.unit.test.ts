import { writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { identifyCapture } from '../../src/companion/settings/capture-identity.js';
import { isBusy } from '../../src/devices/holders.js';
import { findRoute } from '../../src/devices/index.js';
import { captureByName } from '../../src/devices/locator/by-name.js';
import { Tree } from '../../src/devices/sysfs/tree.js';
import {
  type Card,
  type Hardware,
  Machine,
  ONBOARD,
  POSTED_MACHINES,
  pcmsOf,
  stick,
  usbPort,
} from './machine.js';
import { STICK, type UsbFunctions, usbDescriptors, WEBCAM } from './usb-descriptors.js';

const usbDevice = (port: string, usb: UsbFunctions, options?: Parameters<typeof stick>[1]) => ({
  ...stick(port, options),
  usb: { [port]: usb },
});
const soundOf = ({ root }: Machine, ...nodes: string[]) =>
  nodes.map((node) => findRoute(node, { root }).capture?.pcm);

test.each(Object.entries(POSTED_MACHINES))('%s has the right routes', (_, machine) => {
  const { root } = new Machine(machine);
  for (const [node, wanted] of Object.entries(machine.capture)) {
    const find = () => findRoute(node || undefined, { root });
    if (node === '' && wanted === null) {
      expect(find).toThrow(/^(Several video devices|Only a webcam)/);
      continue;
    }
    const { capture, playback } = find();
    const got = [capture, playback].map((pcm) => pcm && [pcm.card, pcm.device]);
    expect(got, node).toEqual([wanted, machine.playback]);
  }
});

describe('a webcam', () => {
  test.each<[boolean, string, UsbFunctions]>([
    [true, 'USB Video', WEBCAM],
    [true, 'USB Video', { inputs: ['0205'], camera: '000000', processing: '0001' }],
    [true, 'USB Video', { inputs: ['0405'], camera: '000002' }],
    [true, 'Integrated Camera', { ...WEBCAM, inputs: [] }],
    [true, 'USB Camera-B4.09.24.1', { inputs: ['0201'] }],
    [true, 'gspca main driver', { inputs: [] }],
    [false, 'USB Camera', STICK],
    [false, 'Webcam Capture', { ...WEBCAM, inputs: ['0603'] }],
    [false, 'USB Video', { ...WEBCAM, inputs: ['0201', '0602'] }],
    [false, 'USB Video', { ...WEBCAM, inputs: ['0713'] }],
    [false, 'AV TO USB2.0', { inputs: ['0201'], camera: '000000' }],
    [false, 'em28xx #0 video', { inputs: ['0201'] }],
  ])('is %s of "%s" with %j', (webcam, name, usb) => {
    const { root } = new Machine(usbDevice('1-2', usb, { name }));
    expect(findRoute('video0', { root }).webcam).toBe(webcam);
  });

  test('alone is refused with the way out, and taken when it is named', () => {
    const machine = new Machine(ONBOARD, usbDevice('1-2', WEBCAM));
    expect(() => findRoute(undefined, machine)).toThrow(
      expect.objectContaining({
        code: 'NO_CAPTURE',
        message: expect.stringMatching(/Only a webcam.*unless you name it.*\n {2}\/dev\/video0/),
      }),
    );
    expect(pcmsOf(captureByName('/dev/video0', machine.root))).toEqual(['hw:1,0']);
    machine.plug(usbDevice('1-3', STICK, { card: 2, video: 2 }));
    expect(findRoute(undefined, machine).capture?.pcm).toBe('hw:2,0');
  });

  test.each([0, 1, 20, 60, 90, 110])(
    'that says so stays one with descriptors of %i bytes',
    (size) => {
      const machine = new Machine(stick('1-2', { name: 'HD Pro Webcam C920' }));
      const path = machine.path(`sys/devices/${usbPort('1-2')}/descriptors`);
      writeFileSync(path, usbDescriptors(WEBCAM).subarray(0, size));
      expect(findRoute('video0', machine).webcam).toBe(true);
    },
  );
});

describe('several inputs', () => {
  const at = 'pci0000:00/0000:00:01.0/0000:03:00.0';
  const card = (number: number, ...devices: number[]): Card => ({
    ...{ number, at, id: `In${number}`, driver: 'quad', name: 'Quad' },
    pcms: Object.fromEntries(devices.map((device) => [`${device}c`, 'PCM'])),
  });
  const quad = (nodes: string[], ...cards: Card[]): Hardware => ({
    video: [{ at, name: 'Quad', nodes }],
    cards,
  });

  test('go with the cards of their PCI function in order, whatever their numbers', () => {
    const machine = new Machine(
      quad(['video9', 'video10', 'video2'], card(9, 0), card(10, 0), card(11, 0)),
    );
    expect(soundOf(machine, 'video9', 'video10', 'video2', 'In10')).toEqual([
      'hw:9,0',
      'hw:10,0',
      'hw:11,0',
      'hw:10,0',
    ]);
  });

  test('are a guess, of which the locator tells once', () => {
    const machine = new Machine(quad(['video0', 'video1'], card(1, 0, 1)));
    expect(findRoute('video1', machine)).toMatchObject({
      guessed: true,
      capture: { pcm: 'hw:1,1', reason: expect.stringContaining('input 2 of 2') },
    });
    const locator = captureByName('video1', machine.root);
    expect(locator.takeNotices?.()).toMatchObject([
      { code: 'PAIRING_GUESSED', message: expect.stringMatching(/hw:1,1.*guess.*--capture/) },
    ]);
    expect([locator.hardware()?.videoNodes, locator.takeNotices?.()]).toEqual([
      ['/dev/video1'],
      [],
    ]);
    expect(captureByName('hw:1,1', machine.root).takeNotices?.()).toEqual([]);
  });

  test("do not give a node beyond the last capture another input's sound", () => {
    const machine = new Machine(quad(['video0', 'video1', 'video2'], card(1, 0, 1)));
    expect(soundOf(machine, 'video1', 'video2')).toEqual(['hw:1,1', undefined]);
  });

  test('are one, and no guess, when there is one capture', () => {
    const machine = new Machine(quad(['video0', 'video24', 'video32'], card(1, 0)));
    expect(soundOf(machine, 'video24', 'video32')).toEqual(['hw:1,0', 'hw:1,0']);
    expect(findRoute(undefined, machine)).toMatchObject({
      node: { name: 'video0' },
      guessed: false,
    });
  });

  const withSubdevices = (count) => {
    const machine = new Machine(quad(['video0', 'video1', 'video2'], card(1, 0)));
    for (let number = 0; number < count; number++) {
      machine.write(`proc/asound/card1/pcm0c/sub${number}`, { status: 'closed' });
    }
    return machine;
  };

  test('get a subdevice each, when one capture has as many', () => {
    const machine = withSubdevices(3);
    const sounds = soundOf(machine, 'video0', 'video1', 'video2');
    expect(sounds).toEqual(['hw:1,0,0', 'hw:1,0,1', 'hw:1,0,2']);
    expect(() => findRoute(undefined, machine)).toThrow(/video0.*\n.*video1.*\n.*video2/);

    const [first, second, named, plain] = ['video0', 'video1', 'hw:1,0,1', 'hw:1,0'].map((name) =>
      captureByName(name, machine.root),
    );
    expect(pcmsOf(second)).toEqual(['hw:1,0,1']);
    expect(second.hardware()).toMatchObject({ subdevice: 1, videoNodes: ['/dev/video1'] });
    expect([named.key(), plain.key()]).toEqual([second.key(), first.key()]);
    expect(second.key()).not.toBe(first.key());
    const keys = [first, second].map((locator) => identifyCapture(locator, machine.root)?.key);
    expect(keys).toEqual([expect.stringContaining('/0.0@'), expect.stringContaining('/0.0.1@')]);
  });

  test('are each busy by themselves, when they are subdevices', () => {
    const machine = withSubdevices(3);
    machine.write('proc/asound/card1/pcm0c/sub1', { status: 'state: RUNNING\nowner_pid   : 7' });
    const isInputBusy = (subdevice) =>
      isBusy({ card: 1, device: 0, subdevice }, 'capture', new Tree(machine.root));
    expect([0, 1, undefined].map(isInputBusy)).toEqual([false, true, false]);
  });

  test('are a guess when one capture has another number of subdevices', () => {
    expect(findRoute('video1', withSubdevices(2))).toMatchObject({
      capture: { pcm: 'hw:1,0' },
      guessed: true,
    });
  });

  test('on USB do not count the nodes for metadata', () => {
    const dual = stick('1-3', { pcms: { '0c': 'USB Audio', '1c': 'USB Audio #1' } });
    expect(soundOf(new Machine(dual), 'video0', 'video1')).toEqual(['hw:1,0', 'hw:1,0']);
    dual.video.push({ at: `${usbPort('1-3')}/1-3:1.4`, name: 'B', nodes: ['video2', 'video3'] });
    expect(soundOf(new Machine(dual), 'video1', 'video2', 'video3')).toEqual([
      'hw:1,0',
      'hw:1,1',
      'hw:1,1',
    ]);
  });

  test("do not count a stick's socket for a microphone", () => {
    const pcms = { '0c': 'USB Audio', '1c': 'USB Audio #1' };
    const machine = new Machine(usbDevice('1-3', { ...STICK, inputs: ['0201', '0602'] }, { pcms }));
    expect(findRoute(undefined, machine).capture?.pcm).toBe('hw:1,1');
  });
});

describe("a board's HDMI input", () => {
  const pi = POSTED_MACHINES['pi4-tc358743'];

  test('is no guess, and its node belongs to the PCM', () => {
    const machine = new Machine(pi);
    expect(findRoute('tc358743', machine)).toMatchObject({
      node: { name: 'video0' },
      guessed: false,
    });
    expect(captureByName('hw:1,0', machine.root).hardware()?.videoNodes).toEqual(['/dev/video0']);
  });

  test('is a guess on a board with two receivers, and is never a USB camera', () => {
    const second = {
      at: 'platform/axi/1f00128000.csi',
      name: 'rp1-cfe-csi2_ch0',
      nodes: ['video2'],
    };
    const camera = { ...stick('1-2', { video: 4, name: 'unicam' }), cards: [] };
    const machine = new Machine(pi, { video: [second] }, camera);
    expect(findRoute('video2', machine)).toMatchObject({ capture: { card: 1 }, guessed: true });
    expect(soundOf(machine, 'video4')).toEqual([undefined]);
  });

  test('has no sound without its card', () => {
    const cards = pi.cards.map((card) => ({
      ...card,
      id: card.id.replace('tc358743', 'micarray'),
    }));
    expect(soundOf(new Machine({ ...pi, cards }), 'video0')).toEqual([undefined]);
  });
});

test('a node without sound names the cards that could have it, the likeliest first', () => {
  const machine = new Machine(
    ONBOARD,
    { video: [{ at: 'pci0000:00/0000:05:00.0', name: 'BT848', nodes: ['video8'] }] },
    stick('1-1', { card: 4, video: null, name: 'Line In' }),
    usbDevice('1-2', WEBCAM, { card: 1, video: 0 }),
    usbDevice('1-3', STICK, { card: 2, video: 2 }),
    {
      cards: [
        {
          number: 5,
          at: 'platform/snd_aloop.0',
          id: 'Loopback',
          driver: 'Loopback',
          name: 'Loopback',
          pcms: { '0pc': 'PCM' },
        },
      ],
    },
  );
  expect(() => captureByName('video8', machine.root)).toThrow(
    /pick that one:\n {2}--capture hw:4,0 {2}Line In.*\n {2}--capture hw:0,0 .*\nVideo devices with sound:\n {2}\/dev\/video2 .*$/,
  );
});
