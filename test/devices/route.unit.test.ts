import { closeSync, openSync, symlinkSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { findNode, findRoute, rankPlayback } from '../../src/devices/index.js';
import { Tree } from '../../src/devices/sysfs/tree.js';
import {
  type Description,
  MACHINES,
  Machine,
  ONBOARD,
  type Pcm,
  stick,
  usbPort,
} from './machine.js';

function expectRightAnswers({ root }: Machine, { capture, playback }: Description, what = '') {
  for (const [node, wanted] of Object.entries(capture)) {
    const route = findRoute(node, { root });
    const got = [route.capture, route.playback].map((pcm) => pcm && [pcm.card, pcm.device]);
    expect(got, `${node} ${what}`).toEqual([wanted, playback]);
  }
}

describe.each(Object.entries(MACHINES))('%s', (_, machine) => {
  test('has the right routes', () => expectRightAnswers(new Machine(machine), machine));

  test('has them under any numbering of its cards and video nodes', () => {
    const numbers = (max: number, length: number) =>
      fc.uniqueArray(fc.nat(max), { minLength: length, maxLength: length });
    const property = fc.property(numbers(31, 11), numbers(63, 21), (cards, videos) => {
      const pcm = (old: Pcm | null): Pcm | null => old && [cards[old[0]], old[1]];
      const renamed: Description = JSON.parse(
        JSON.stringify(machine).replace(/video(\d+)"/g, (_, old) => `video${videos[old]}"`),
      );
      const renumbered = {
        ...renamed,
        cards: renamed.cards.map((card) => ({ ...card, number: cards[card.number] })),
        capture: Object.fromEntries(
          Object.entries(renamed.capture).map(([node, old]) => [node, pcm(old)]),
        ),
        playback: pcm(renamed.playback),
      };
      expectRightAnswers(new Machine(renumbered), renumbered);
    });
    fc.assert(property, { seed: 1, numRuns: 4 });
  });

  test('has them without any one kind of file', () => {
    const files = 'cards pcm info id dev uevent name index modalias vendor class idVendor';
    const tree = new Machine(machine);
    const { bytes } = Tree.prototype;
    const read = vi.spyOn(Tree.prototype, 'bytes');
    onTestFinished(() => read.mockRestore());
    for (const file of files.split(' ')) {
      read.mockImplementation(function (this: Tree, path) {
        return path.endsWith(`/${file}`) ? Buffer.alloc(0) : bytes.call(this, path);
      });
      expectRightAnswers(tree, machine, `without ${file}`);
    }
  });
});

describe('a node', () => {
  const withLink = { links: { '/dev/v4l/by-id/usb-Stick-video-index0': '/dev/video2' } };
  const desktop = () => new Machine(ONBOARD, stick('1-3', { video: 2 }), withLink);

  test.each([
    '/dev/video2',
    'video2',
    '2',
    '/dev//./video2',
    '/dev/v4l/by-id/usb-Stick-video-index0',
    'usb-Stick-video-index0',
    '/sys/class/video4linux/video2',
  ])('is found as %s', (name) => {
    expect(findNode(name, { root: desktop().root }).node.path).toBe('/dev/video2');
  });

  test('is found by a path that includes the root, by an absolute link and by a descriptor', () => {
    const machine = desktop();
    symlinkSync('/dev/video2', machine.path('dev/tv'));
    const descriptor = openSync(machine.path('dev/video2'), 'r');
    onTestFinished(() => closeSync(descriptor));
    for (const node of [machine.path('dev/video2'), '/dev/tv', descriptor]) {
      expect(findRoute(node, { root: machine.root }).capture?.pcm).toBe('hw:1,0');
    }
  });

  test.each(['hw:1,0', 'hw:1', 'plughw:Stick', 'hw:CARD=Stick,DEV=0', '/dev/snd/pcmC1D0c'])(
    '%s leads back to the video nodes',
    (name) => {
      const { nodes } = findNode(name, { root: desktop().root }).device;
      const videos = nodes.filter(({ kind }) => kind === 'video');
      expect(videos.map(({ path }) => path)).toEqual(['/dev/video2', '/dev/video3']);
    },
  );

  test.each(['/dev/video0', '', 'hw:7', '/dev/loop', '../../etc/passwd', 'a\0b', 999_999, -1])(
    '%j is refused with the choices',
    (name) => {
      const machine = desktop();
      symlinkSync('loop', machine.path('dev/loop'));
      expect(() => findRoute(name, { root: machine.root })).toThrow(
        expect.objectContaining({
          code: 'DEVICE_NOT_FOUND',
          message: expect.stringContaining('/dev/video2  USB Video (usb 1-3), sound on hw:1,0'),
        }),
      );
    },
  );

  test.each([null, 1.5, {}])('%j is no node at all', (node) => {
    expect(() => findNode(node as never)).toThrow(/A node is a name, a path or a file descriptor/);
  });
});

describe('with no node named', () => {
  const routeOn = (name: string) => () =>
    findRoute(undefined, { root: new Machine(MACHINES[name]).root });

  test('the one video device with sound is taken', () => {
    expect(routeOn('stick-and-gpu-first')().node.path).toBe('/dev/video2');
  });

  test('several are listed', () => {
    expect(routeOn('twin-sticks-and-loopback')).toThrow(/video0.*1-11.*hw:10,0\n.*video2.*hw:1,0/);
  });

  test('none is an error of its own', () => {
    expect(routeOn('no-sound-at-all')).toThrow(expect.objectContaining({ code: 'NO_CAPTURE' }));
  });
});

describe('the ranking of playback', () => {
  const dac = stick('1-1', { card: 2, video: null, id: 'DAC', pcms: { '0p': 'USB Audio' } });
  const ranked = ({ root }: Machine) => rankPlayback({ root }).map((p) => `${p.pcm} ${p.kind}`);

  test('is onboard, other analog, digital, HDMI, and calls the last two a last resort', () => {
    const machine = new Machine(ONBOARD, dac);
    expect(ranked(machine)).toEqual([
      'hw:0,0 onboard',
      'hw:2,0 analog',
      'hw:0,1 digital',
      'hw:0,3 hdmi',
    ]);
    const reasons = rankPlayback({ root: machine.root }).map(({ reason }) => reason);
    expect(reasons.map((text) => text.includes('last resort'))).toEqual([false, false, true, true]);
  });

  test('is the same where /proc/asound is hidden', () => {
    const machine = new Machine(ONBOARD, dac);
    const withNames = ranked(machine);
    machine.remove('proc');
    expect(ranked(machine)).toEqual(withNames);
  });

  test('takes USB sound that is soldered to the board for onboard', () => {
    const machine = new Machine(dac);
    machine.write(`sys/devices/${usbPort('1-1')}`, { removable: 'fixed' });
    expect(ranked(machine)).toEqual(['hw:2,0 onboard']);
  });

  test('prefers the HDMI card that has a screen', () => {
    const machine = new Machine(MACHINES['raspberry-pi-5-with-only-hdmi']);
    machine.write('proc/asound/card0', { 'eld#0': 'monitor_present\t\t1\neld_valid\t\t1' });
    expect(ranked(machine)).toEqual(['hw:0,0 hdmi', 'hw:1,0 hdmi']);
  });

  test("never has the capture device's own output, even if there is no other", () => {
    const { root } = new Machine(stick('1-1', { pcms: { '0pc': 'USB Audio' } }));
    expect(findRoute('video0', { root }).playback).toBeNull();
  });
});
