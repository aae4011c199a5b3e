import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { CLI } from '../support/paths.js';
import { MACHINES, Machine, ONBOARD, POSTED_MACHINES, stick, usbPort } from './machine.js';

function run({ root }: { root: string }, ...words: string[]) {
  return spawnSync(process.execPath, [CLI, ...words, '--sysroot', root], { encoding: 'utf8' });
}

test('list shows what to use, and a tree', () => {
  expect(run(new Machine(stick('1-3')), 'list').stdout).toBe(`To watch or to listen to:
  /dev/video0  USB Video (usb 1-3), sound on hw:1,0

USB Video (usb 1-3, 534d:2109)
├─ video  /dev/video0  USB Video
├─ video  /dev/video1  USB Video
└─ sound card 1 (hw:Stick)  USB Video
   └─ capture  hw:1,0  USB Audio
`);
  expect(run(new Machine(stick('1-3')), 'list', '--all').stdout).toContain('/dev/snd/controlC1');
});

test('list marks a webcam, and does not offer it', () => {
  const { stdout } = run(new Machine(POSTED_MACHINES['webcam-and-stick-unplugged']), 'list');
  expect(stdout).toMatch(/^No capture device with sound.*, a webcam: used only if you name it\n/s);
});

test('find shows the route and why', () => {
  expect(run(new Machine(ONBOARD, stick('1-3')), 'find')).toMatchObject({
    status: 0,
    stdout: `Node      /dev/video0
Device    USB Video (usb 1-3, 534d:2109)
Also has  /dev/video1
Capture   hw:1,0  USB Video: USB Audio
          because it is on the same USB device, at port 1-3
Playback  hw:0,0  HDA Intel PCH: ALC892 Analog
          the motherboard's analog output
`,
  });
});

test('find gives JSON also for a node without sound, and fails', () => {
  const machine = new Machine(MACHINES['stick-and-gpu-first']);
  const { status, stdout, stderr } = run(machine, 'find', 'video0', '--json');
  expect(JSON.parse(stdout)).toMatchObject({ capture: null, playback: { card: 1, device: 0 } });
  expect([status, stderr]).toEqual([3, expect.stringContaining('no sound capture of its own')]);
});

test('a machine without devices is no failure', () => {
  const machine = new Machine();
  expect(run(machine, 'list')).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('no video, DVB or sound'),
  });
  expect(run(machine, 'list', '--json').stdout).toBe('[]\n');
  expect(run(machine, 'graph', '--json').stdout).toBe('[]\n');
});

test.each([
  [['find', 'video9'], 3, /"video9" is not a .*\n.*\/dev\/video0/],
  [['graph', 'hw:0'], 3, /has no media controller graph/],
  [['graph', 'video0'], 6, /takes the real device/],
  [['graph', '--dot', '--json'], 2, /cannot be used with/],
])('%j fails with one message', (words, status, message) => {
  expect(run(new Machine(MACHINES['sof-laptop']), ...words)).toMatchObject({
    status,
    stdout: '',
    stderr: expect.stringMatching(message),
  });
});

test('a root that is no folder is refused', () => {
  expect(run({ root: CLI }, 'list')).toMatchObject({ status: 2, stdout: '' });
});

test('names from a device cannot steer the terminal', () => {
  const name = '\x1b[2J\x9b1m\u202e\rTV\nfake';
  const machine = new Machine(ONBOARD, stick('1-3', { name }));
  machine.write(`sys/devices/${usbPort('1-3')}`, { product: name, serial: name });
  for (const words of ['list', 'list --json', 'find', 'find --json', 'find video9']) {
    const { stdout, stderr } = run(machine, ...words.split(' '));
    expect(stdout + stderr, words).toContain('fake');
    expect(stdout + stderr, words).not.toMatch(/^fake|(?!\n)\p{Cc}|\u202e/mu);
  }
  expect(JSON.parse(run(machine, 'find', '--json').stdout).device.name).toBe(name);
});

test('find says when a pairing is a guess, and when the sound is a microphone', () => {
  const kona = run(new Machine(POSTED_MACHINES['kona-hdmi-four-pcms']), 'find', 'video2');
  expect(kona.stdout).toMatch(/^Capture +hw:5,2 .*\n.*input 3 of 4\nGuess .*--capture$/m);
  const machine = new Machine(POSTED_MACHINES['webcam-and-stick-unplugged']);
  expect(JSON.parse(run(machine, 'find', 'av://v4l2:/dev/video0', '--json').stdout)).toMatchObject({
    webcam: true,
    guessed: false,
  });
  expect(run(machine, 'find')).toMatchObject({
    status: 3,
    stderr: expect.stringContaining('Only a webcam'),
  });
});
