import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { BridgeError } from '../../src/base/errors.js';
import { createProgram } from '../../src/cli/program.js';
import { ALSALOOP_FLAGS } from '../../src/cli/spellings/alsaloop-flags.js';
import { readCommandLine } from '../../src/cli/spellings/command-line.js';
import { ROOT } from '../support/paths.js';

/** What the main job would be started with. */
function understand(line: string): Record<string, unknown> {
  const program = createProgram().action(() => {});
  program.configureOutput({ outputError: () => {} });
  const { own, extras } = readCommandLine(program, line.split(' '));
  const { saved, pickChannels, ...options } = program.parse(own, { from: 'user' }).opts();
  const [operand] = program.processedArgs;
  const warning = extras.warnings.join() || undefined;
  return { ...options, operand, warning, detach: extras.launch?.detach };
}

const ROUTE = {
  capture: 'hw:1',
  playback: 'default',
  outputs: [{ playback: 'default' }],
  negotiable: true,
};
const DAT = { captureRate: 48_000, captureChannels: 2, captureFormat: 'S16_LE' };

describe("alsaloop's lines", () => {
  test.each([
    '-C hw:1 -P default -r 48000 -c 2 -f S16_LE -t 50000 -S 4',
    '-Chw:1 -Pdefault -r48000 -c2 -fS16_LE -t50000 -S4',
    '--cdevice hw:1 --pdevice default --rate 48000 --channels 2 --format S16_LE --tlatency 50000',
    '--cdevice=hw:1 --pdevice=default --rate=48000 --channels=2 --format=s16_le --tlatency=50000',
    '--cdev hw:1 --pdev=default --rat 48000 --chan 2 --form S16_LE --tlat 50000 --syn auto',
    '-bnChw:1 -UP default -f dat -bt 50000',
    '-C hw:1 -P default -f cd -r 48000 -t 50000 -T -1 -A sincbest -B 4096 -E 256 -a off -W 10 -z',
    '-C hw:1 -P default -S 4 -w -A 2 -f DAT -t 50000',
    '-C hw:1 -P default -w serialopen -X hw:0 -Y hw:1 -x name=Pitch -f dat -t 50000',
  ])('%s', (line) => {
    expect(understand(line)).toEqual({ ...ROUTE, ...DAT, tlatency: 50 });
  });

  test.each([
    ['-f cd', { ...DAT, captureRate: 44_100 }],
    ['-c 1 -f cd', { ...DAT, captureRate: 44_100, captureChannels: 1 }],
    ['-f U8', {}],
    ['--res', {}],
    ['-t 500', { tlatency: 1 }],
    ['-s 30 -vv', { seconds: 30, verbose: true }],
    ['-d', { detach: true }],
    ['-d -b', { detach: true }],
    ['-dzv', { detach: true, verbose: true }],
    ['--daemon', { detach: true }],
    ['-m name=Master', { warning: expect.stringMatching(/--mixer is ignored.*--volume/) }],
    ['-l 2048 -S 1', { latency: 2048, warning: expect.stringMatching(/2048 ms here.*-l 43\./) }],
  ])('%s', (flags, options) => {
    expect(understand(`-C hw:1 -P default ${flags}`)).toEqual({ ...ROUTE, ...options });
  });

  test.each([
    ['-e', /no filter sweep; leave it out/],
    ['-f DSD_U8', /Give one of S16_LE/],
    ['-t 50', /counts microseconds/],
    ['-S -C hw:1', /--sync MODE' needs a value/],
    ['--wa 5', /unknown option/],
    ['-bk', /unknown option '-bk'/],
    ['-g /nowhere', /\/nowhere does not exist/],
  ])('%s is refused', (line, message) => {
    expect(() => understand(line)).toThrow(message);
  });

  test('the table and the docs have all of its flags', () => {
    const letters = ALSALOOP_FLAGS.map(({ letter }) => letter);
    expect(letters.toSorted()).toEqual([...'hgdPCXYxltfcrnABEsbSaTmOevwUWz'].sort());
    const docs = readFileSync(join(ROOT, 'docs/alsaloop.md'), 'utf8');
    for (const { letter, name } of ALSALOOP_FLAGS)
      expect(docs).toContain(`\`-${letter}\`, \`--${name}\``);
  });
});

test.each([
  ['-l 80', { latency: 80 }],
  ['-r 44100 -c 1 -f s32', { captureRate: 44_100, captureChannels: 1, captureFormat: 'S32_LE' }],
  ['-rate 44100', { captureRate: 44_100 }],
  ['-d /dev/video1', { video: '/dev/video1' }],
  ['-d1', { video: '/dev/video1' }],
  ['-dvideo1', { video: 'video1' }],
  ['-c /dev/video1', { video: '/dev/video1' }],
  ['-c 0', { video: '/dev/video0' }],
  ['-device video1 -alsa-latency 40', { video: 'video1', latency: 40 }],
  ['-mute -wait', { mute: true, wait: true }],
  ['--volume -6dB --socket -S', { volume: expect.closeTo(0.501, 3), socket: '-S' }],
  [
    'v4l2:///dev/video2 -C alsa://hw:2,0',
    { operand: 'v4l2:///dev/video2', capture: 'alsa://hw:2,0' },
  ],
  [
    '534d:2109 -P hw.2,0',
    { operand: '534d:2109', playback: 'hw.2,0', outputs: [{ playback: 'hw.2,0' }] },
  ],
])('%s has nothing of alsaloop', (line, options) => {
  expect(understand(line)).toEqual(options);
});

describe("pw-loopback's and arecord's lines", () => {
  const told = (pattern: RegExp) => ({ warning: expect.stringMatching(pattern) });

  test.each([
    ['-C hw:1 -P default -l 10 -n tv', { latency: 10, ...told(/^pw-loopback's --name[^,]*$/) }],
    ['--name=tv -C hw:1 -P default', told(/pw-loopback's --name is ignored/)],
    ['-C hw:1 -P default -m [FL,FR]', told(/pw-loopback's -m.*--pick-channels/)],
    ['-C hw:1 -P default -n /dev/video1', { operand: '/dev/video1' }],
    ['-C hw:1 -P default -n camlink --on-demand', { operand: 'camlink', onDemand: true }],
    ['-D hw:1 -P default -r 48000 -c 2 -f S16_LE', DAT],
    ['-qDhw:1 -P default --duration=5', { quiet: true, seconds: 5 }],
    ['-d 10 -D hw:1 -P default -t wav', { seconds: 10, ...told(/arecord's -t.*--record/) }],
    ['-D hw:1 -P default --buffer-size=512 -M', told(/arecord's --buffer-size.*--latency/)],
  ])('%s', (line, options) => {
    expect(understand(line)).toEqual({ ...ROUTE, ...options });
  });

  test('-n NAME with no -C is explained when NAME is no device', async () => {
    const program = createProgram();
    const { own, extras } = readCommandLine(program, ['-n', 'my_loop', '-P', 'default']);
    program.setOptionValue('wordAfterN', extras.wordAfterN);
    await expect(program.parseAsync(own, { from: 'user' })).rejects.toThrow("pw-loopback's -n");
  });

  test.each([
    ['--delay 0.05', /pw-loopback's -d, --delay: .*--latency/],
    ['-d 0.05', /pw-loopback's -d, --delay/],
    ['--capture-props=node.target=tv', /pw-loopback's -i.* with --capture/],
    ['-l', /arecord's -l.*alsa-bridge list/],
    ['-D hw:1 -s 48000', /arecord's -s.*--seconds/],
  ])('%s is refused', (line, message) => {
    expect(() => understand(line)).toThrow(message);
  });
});

test("any words give a command line or a complaint, and a viewer's stay as they are", () => {
  const program = createProgram();
  const word = fc.oneof(fc.stringMatching(/^--?[a-fh-zA-Z]{0,4}=?\d{0,2}$/), fc.string());
  const property = fc.property(fc.array(word), fc.array(word), (own, viewer) => {
    fc.pre(!own.includes('--'));
    try {
      const { extras } = readCommandLine(program, [...own, '--mute', '--', ...viewer]);
      expect(extras.viewer).toEqual(viewer);
    } catch (error) {
      expect(error).toBeInstanceOf(BridgeError);
    }
  });
  fc.assert(property, { seed: 13, numRuns: 150 });
});
