import { closeSync, openSync } from 'node:fs';
import { expect, onTestFinished, test, vi } from 'vitest';
import * as compat from '../../src/compat/index.js';
import { MACHINES, Machine } from '../devices/machine.js';

const { NONE, SND_CAP, SND_CARD, SND_OUT, V4L_VIDEO, DVB_FRONTEND } = compat;

function discover(name: string) {
  const machine = new Machine(MACHINES[name]);
  return { machine, md: compat.discover_media_devices(machine.root) };
}

function all(next: (last: string | null) => string | null): string[] {
  const names: string[] = [];
  for (let name = next(null); name && names.length < 50; name = next(name)) names.push(name);
  return names;
}

test.each(Object.entries(MACHINES))('the short forms are right on %s', (name, answers) => {
  const { md } = discover(name);
  const pcmName = (pcm: number[] | null) => pcm && `hw:${pcm}`;
  for (const [node, capture] of Object.entries(answers.capture)) {
    if (node.includes('media')) continue;
    expect(compat.get_first_alsa_cap_device(md, node), node).toBe(pcmName(capture));
  }
  expect(compat.get_first_no_video_out_device(md)).toBe(pcmName(answers.playback));
});

test.each<[number, string | null, number, string[]]>([
  [SND_CAP, '/dev/video0', V4L_VIDEO, ['hw:1,0', 'hw:1,1']],
  [SND_CARD, 'video0', V4L_VIDEO, ['hw:1']],
  [V4L_VIDEO, 'hw:1,1', SND_CAP, ['video0']],
  [compat.V4L_VBI, 'hw:Bt878', SND_CARD, ['vbi0']],
  [SND_CAP, null, V4L_VIDEO, ['hw:0,0', 'hw:0,2', 'hw:1,0', 'hw:1,1']],
  [SND_CARD, 'video0', NONE, ['hw:0', 'hw:1']],
  [SND_CAP, 'vbi0', V4L_VIDEO, []],
  [SND_CAP, 'video7', V4L_VIDEO, []],
])('type %i of %s as type %i gives %j', (desired, seek, type, names) => {
  const { md } = discover('bt878-behind-a-bridge');
  expect(all((last) => compat.get_associated_device(md, last, desired, seek, type))).toEqual(names);
});

test('a descriptor stands for its node, and a bad one for none', () => {
  const { machine, md } = discover('two-cx88-cards');
  const fd = openSync(machine.path('dev/dvb/adapter0/frontend0'), 'r');
  onTestFinished(() => closeSync(fd));
  expect(compat.fget_associated_device(md, null, SND_CAP, fd, DVB_FRONTEND)).toBe('hw:1,0');
  expect(compat.fget_associated_device(md, null, SND_CAP, -1, DVB_FRONTEND)).toBeNull();
});

test('the listing ends although snd-aloop has each name twice', () => {
  const { md } = discover('twin-sticks-and-loopback');
  expect(all((last) => compat.get_not_associated_device(md, last, SND_OUT, V4L_VIDEO))).toEqual([
    'hw:2,0',
    'hw:2,1',
    'hw:0,0',
    'hw:0,1',
  ]);
});

test('a handle keeps what it saw until it is freed', () => {
  const { machine, md } = discover('stick-and-gpu-first');
  machine.unplug('1-3');
  expect(compat.get_first_alsa_cap_device(md, '/dev/video2')).toBe('hw:2,0');
  compat.free_media_devices(md);
  compat.free_media_devices(md);
  expect(() => compat.get_first_no_video_out_device(md)).toThrow(/not have been freed/);
});

test('a machine without devices gives null', () => {
  const md = compat.discover_media_devices(new Machine().root);
  expect(compat.get_first_alsa_cap_device(md, '/dev/video0')).toBeNull();
  expect(compat.get_first_no_video_out_device(md)).toBeNull();
});

test('the devices are displayed', () => {
  const write = vi.spyOn(process.stdout, 'write').mockReturnValue(true);
  onTestFinished(() => write.mockRestore());
  compat.display_media_devices(discover('no-sound-at-all').md);
  expect(write.mock.calls).toEqual([
    ['Device pci0000:00/0000:00:14.0/usb1/1-2:\n\tvideo0(video, dev 81:0)\n'],
  ]);
});

test('the types have their numbers under both spellings, and names', () => {
  const names =
    'V4L_VIDEO V4L_VBI DVB_FRONTEND DVB_DEMUX DVB_DVR DVB_NET DVB_CA SND_CARD SND_CAP SND_OUT SND_CONTROL SND_HW';
  for (const [number, name] of names.split(' ').entries()) {
    expect(compat).toMatchObject({ [name]: number, [`MEDIA_${name}`]: number });
  }
  expect([NONE, compat.UNKNOWN]).toEqual([65534, 65535]);
  expect([SND_CAP, 999].map(compat.media_device_type)).toEqual(['pcm capture', 'unknown']);
});
