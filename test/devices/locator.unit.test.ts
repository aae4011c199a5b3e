import { utimesSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { resolvePcmName } from '../../src/devices/names/pcm-names.js';
import { Tree } from '../../src/devices/sysfs/tree.js';
import { captureLocator, describeChoices, playbackLocator } from '../../src/pcm/locate.js';
import { useTestAsoundrc } from './alsa-configuration.js';
import { MACHINES, Machine, ONBOARD, pcmsOf, stick } from './machine.js';

const microphone = (port: string, card: number) =>
  stick(port, { card, video: null, id: 'Mic', usbId: '0d8c:0014', name: 'Microphone' });

/** Files are made here within a clock tick of each other; people take longer over a plug. */
function letTimePass(machine: Machine) {
  const earlier = new Date(Date.now() - 60_000);
  for (const path of machine.entries('dev')) utimesSync(machine.path(path), earlier, earlier);
}

useTestAsoundrc();

describe.each([
  ['/dev/video0', 'hw:1,0', 'hw:2,0'],
  ['video1', 'hw:1,0', 'hw:2,0'],
  ['usb video', 'hw:1,0', 'hw:2,0'],
  ['alsa://hw:1.0', 'hw:1,0', 'hw:2,0'],
  ['hw:1,0', 'hw:1,0', 'hw:2,0'],
  ['plughw:1', 'plughw:1', 'plughw:2'],
  ['hw:CARD=1,DEV=0', 'hw:CARD=1,DEV=0', 'hw:CARD=2,DEV=0'],
  ['hw:Stick', 'hw:Stick', 'hw:Stick'],
  ['plug:tv', 'plug:tv', 'plughw:2,0'],
  ['tv', 'tv', 'hw:2,0'],
  ['tv_by_id', 'tv_by_id', 'tv_by_id'],
  ['tv_converted', 'tv_converted', 'plughw:2,0'],
  ['tv_either_way', 'tv_either_way', 'hw:2,0'],
])('the capture %s', (name, before, after) => {
  test.each(['1-3', '1-4'])('lets a microphone have its number and returns at %s', (port) => {
    const machine = new Machine(ONBOARD, stick('1-3'));
    const locator = captureLocator(name, machine.root);
    expect(pcmsOf(locator)).toEqual([before]);
    const key = locator.key();
    expect(key).toBe(captureLocator('hw:1,0', machine.root).key());

    machine.unplug('1-3');
    expect(pcmsOf(locator)).toEqual([]);
    machine.plug(microphone('1-3', 1));
    expect([pcmsOf(locator), locator.hardware()]).toEqual([[], undefined]);
    expect(locator.key()).toBe(key);
    expect(captureLocator('hw:1,0', machine.root).key()).not.toBe(key);

    machine.unplug('1-3').plug(microphone('1-9', 1));
    machine.plug(stick(port, { card: 2, video: 4 }));
    expect(pcmsOf(locator)).toEqual([after]);
    expect(locator.key()).toBe(captureLocator('/dev/video4', machine.root).key());
    expect(locator.label()).toContain('hw:2,0 (USB Video)');
    expect(locator.hardware()).toMatchObject({
      card: 2,
      usbId: '534d:2109',
      driver: 'USB-Audio',
      cardId: 'Stick',
      videoNodes: ['/dev/video4', '/dev/video5'],
    });
  });
});

test.each(['tv_shared', 'tv_swapped', 'tv_quiet'])('%s keeps its plugins on a new card', (name) => {
  const machine = new Machine(stick('1-3'));
  const locator = captureLocator(name, machine.root);
  machine.unplug('1-3').plug(stick('1-3', { card: 2 }));
  const moved = resolvePcmName(pcmsOf(locator)[0], 'capture');
  const { type, settings, slaveSettings } = resolvePcmName(name, 'capture')?.plugins[0] ?? {};
  expect(moved?.hardware).toEqual({ card: '2', device: 0, subdevice: -1 });
  expect(moved?.plugins.slice(1, -1)).toEqual([
    { type, settings: settings?.replace('card 1', 'card 2'), slaveSettings },
  ]);
});

test('names that carry other sound have other keys', () => {
  const { root } = new Machine(ONBOARD, stick('1-3'), stick('1-4', { card: 2, video: 2 }));
  const keyOf = (name: string) => captureLocator(name, root).key();
  const names = ['hw:0,0', 'hw:1,0', 'hw:1,0,1', 'hw:2,0', 'tv_swapped', 'plugin'];
  expect(new Set(names.map(keyOf)).size).toBe(names.length);
  expect(keyOf('tv_shared')).toBe(keyOf('hw:1,0'));
  expect(keyOf('plugin_alias')).toBe(keyOf('plugin'));
});

describe('a twin', () => {
  const twin = (port: string, card = 2) => stick(port, { card, video: 2 * card, id: 'Stick_1' });
  const follow = (...others: ReturnType<typeof stick>[]) => {
    const machine = new Machine(stick('1-3'), ...others);
    letTimePass(machine);
    return { machine, locator: captureLocator('hw:Stick', machine.root) };
  };

  test('is never taken, and ours is known by its port even when the twin has its id', () => {
    const { machine, locator } = follow(twin('1-4'));
    machine.unplug('1-3');
    expect(pcmsOf(locator)).toEqual([]);
    machine.unplug('1-4').plug(stick('1-4'));
    expect(pcmsOf(locator)).toEqual([]);
    machine.plug(twin('1-3'));
    expect(pcmsOf(locator)).toEqual(['hw:2']);
  });

  test('that stays in its port lets ours move', () => {
    const { machine, locator } = follow(twin('1-4'));
    machine.unplug('1-3');
    locator.candidates();
    machine.plug(twin('1-5', 3));
    expect(pcmsOf(locator)).toEqual(['hw:3']);
  });

  test('that is out as well makes a new port ambiguous', () => {
    const { machine, locator } = follow(twin('1-4'));
    machine.unplug('1-3').unplug('1-4');
    locator.candidates();
    machine.plug(stick('1-5'));
    expect(pcmsOf(locator)).toEqual([]);
  });

  test('that came while nothing polled is not taken', () => {
    const { machine, locator } = follow();
    letTimePass(machine.plug(twin('1-4')));
    machine.unplug('1-3');
    expect(pcmsOf(locator)).toEqual([]);
  });

  test('is not what ours is taken for, if it moved while nothing polled', () => {
    const { machine, locator } = follow();
    machine.unplug('1-3').plug(stick('1-4', { card: 2 }));
    expect(pcmsOf(locator)).toEqual(['hw:Stick']);
  });

  test('with another serial number is not taken even in our port', () => {
    const machine = new Machine(stick('1-3', { usbId: '534d:2109 A' }));
    const locator = captureLocator('video0', machine.root);
    machine.unplug('1-3').plug(stick('1-3', { usbId: '534d:2109 B' }));
    expect(pcmsOf(locator)).toEqual([]);
  });
});

test('whatever is plugged where, the capture is our stick or nothing', () => {
  const devices = ['534d:2109 ours', '534d:2109 other', '0d8c:0014'];
  const step = fc.tuple(fc.nat(2), fc.nat(3), fc.nat(3), fc.boolean());
  const names = fc.constantFrom('video0', 'hw:0,0');
  const property = fc.property(names, fc.array(step, { maxLength: 12 }), (name, steps) => {
    const machine = new Machine(stick('1-0', { card: 0, usbId: devices[0] }));
    const locator = captureLocator(name, machine.root);
    const plugged = new Map([[0, { port: 0, card: 0 }]]);
    for (const [device, port, card, polls] of steps) {
      const place = plugged.get(device);
      const isFree = [...plugged.values()].every((one) => one.port !== port && one.card !== card);
      if (place) {
        machine.unplug(`1-${place.port}`);
        plugged.delete(device);
      } else if (isFree) {
        machine.plug(stick(`1-${port}`, { card, video: 2 * card, usbId: devices[device] }));
        plugged.set(device, { port, card });
      }
      const ours = plugged.get(0);
      if (polls) expect(pcmsOf(locator)).toEqual(ours ? [`hw:${ours.card},0`] : []);
    }
  });
  fc.assert(property, { seed: 5, numRuns: 30 });
});

test.each(['/dev/video0', 'hw:1,0', 'hw:Stick'])('%s may be absent at the start', (name) => {
  const machine = new Machine(ONBOARD);
  const locator = captureLocator(name, machine.root);
  expect([pcmsOf(locator), locator.label()]).toEqual([[], name]);
  machine.plug({ ...stick('1-3'), cards: [] });
  expect(pcmsOf(locator)).toEqual([]);
  machine.plug({ ...stick('1-3'), video: [] });
  expect(pcmsOf(locator)).toHaveLength(1);
  expect(locator.hardware()?.card).toBe(1);
});

test('no attribute is read again while a device stays away', () => {
  const machine = new Machine(ONBOARD, stick('1-3'));
  const locator = captureLocator('hw:1,0', machine.root);
  machine.unplug('1-3');
  locator.candidates();
  const reads = vi.spyOn(Tree.prototype, 'text');
  onTestFinished(() => reads.mockRestore());
  expect(pcmsOf(locator)).toEqual([]);
  expect(reads.mock.calls).toEqual([['/proc/asound/cards']]);
});

test('a node without sound is refused', () => {
  const machine = new Machine(MACHINES['three-tv-cards-and-a-hub']);
  letTimePass(machine);
  expect(() => captureLocator('/dev/video3', machine.root)).toThrow(
    /no sound capture.*\n {2}--capture hw:0,0 .*video1/s,
  );
});

test.each(['plugin', 'plug:plugin', 'pulse', 'null', 'unknown', 'circle', 'a\0b', 'hw:"'])(
  '%j is left to libasound, on a machine without sysfs too',
  (name) => {
    const { root } = new Machine();
    for (const locator of [captureLocator(name, root), playbackLocator(name, undefined, root)]) {
      expect([pcmsOf(locator), locator.hardware()]).toEqual([[name], undefined]);
    }
  },
);

test('the choices are the PCMs that exist', () => {
  const choices = describeChoices('capture', new Machine(ONBOARD).root);
  expect(choices).toMatch(/hw:0,0 {2}HDA Intel PCH: ALC892 Analog\n.*\n {2}plugin\n/s);
  expect(choices).not.toMatch(/tv|circle/);
});

describe('automatic playback', () => {
  const dac = stick('1-7', { card: 2, video: null, usbId: '08bb:2902', pcms: { '0p': 'USB' } });

  test('is the best hardware, then its shared form', () => {
    const locator = playbackLocator('auto', undefined, new Machine(ONBOARD, dac).root);
    expect(pcmsOf(locator)).toEqual(['hw:0,0', 'dmix:0,0']);
  });

  test("reaches a Raspberry Pi's HDMI through its plugin first", () => {
    const { root } = new Machine(MACHINES['raspberry-pi-5-with-only-hdmi']);
    const names = pcmsOf(playbackLocator('auto', undefined, root));
    expect(names).toEqual(['hdmi:1,0', 'hw:1,0', 'dmix:1,0']);
  });

  test("leaves out the capture's own card, unless that is the motherboard's line input", () => {
    const { root } = new Machine(stick('1-3', { pcms: { '0pc': 'USB Audio' } }));
    expect(pcmsOf(playbackLocator('auto', captureLocator('hw:1', root), root))).toEqual([]);
    const board = new Machine(ONBOARD).root;
    const locator = playbackLocator('auto', captureLocator('hw:0', board), board);
    expect(pcmsOf(locator)[0]).toBe('hw:0,0');
  });

  test('keeps to the card that it has played on', () => {
    const machine = new Machine(dac);
    const locator = playbackLocator('auto', undefined, machine.root);
    locator.opened({ backend: 'alsa', pcm: 'hw:2,0' });
    machine.unplug('1-7').plug(ONBOARD);
    expect(pcmsOf(locator)).toEqual([]);
    machine.plug({ ...dac, cards: [{ ...dac.cards[0], number: 3 }] });
    expect(pcmsOf(locator)[0]).toBe('hw:3,0');
  });
});
