import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test } from 'vitest';
import {
  identifyCapture,
  identifyVideo,
  lastingName,
} from '../../src/companion/settings/capture-identity.js';
import { SettingsDocument } from '../../src/companion/settings/document.js';
import { forgetSettings, loadSettings, saveSettings } from '../../src/companion/settings/store.js';
import { UnusableFile } from '../../src/companion/values/text-file.js';
import { findNode } from '../../src/devices/route/route.js';
import { captureLocator } from '../../src/pcm/locate.js';
import { useTestAsoundrc } from '../devices/alsa-configuration.js';
import { Machine, ONBOARD, stick, usbPort } from '../devices/machine.js';

useTestAsoundrc();

/** The first format, as users have it on their disks. It is never edited. */
const FIRST_FORMAT = new URL('samples/settings-1.json', import.meta.url).pathname;
const TV = { key: 'tv', name: 'tv' };
const PLAIN =
  '{\n  "version": 1,\n  "devices": {\n    "tv": { "latency": 80, "volume": 0.1 }\n  }\n}\n';
const seeded = { seed: 13, numRuns: 80 };

function useFile(content?: string | Buffer): string {
  const folder = fs.mkdtempSync(
    join(fs.existsSync('/dev/shm') ? '/dev/shm' : tmpdir(), 'settings-'),
  );
  onTestFinished(() => fs.rmSync(folder, { recursive: true }));
  const path = join(folder, 'settings.json');
  if (content !== undefined) fs.writeFileSync(path, content);
  return path;
}

const read = (path: string) => fs.readFileSync(path, 'utf8');
const filesBeside = (path: string) => fs.readdirSync(dirname(path));
const identify = ({ root }: Machine, name: string) =>
  identifyCapture(captureLocator(name, root), root);
const utf32 = (text: string) =>
  Buffer.from(Uint32Array.from([...text], (character) => character.codePointAt(0)).buffer);

test('the first format reads as it always has', () => {
  const camLink = { card: 2, video: 2, id: 'C4K', usbId: '0fd9:0066 0004A1B2' };
  const machine = new Machine(ONBOARD, stick('1-3'), stick('1-4', camLink));
  const captures = [
    identify(machine, 'video0'),
    identify(machine, 'video2'),
    { key: 'cap', name: 'cap' },
  ];
  const channels = { pickChannels: [2, 1], swapChannels: true, captureChannels: 2 };
  const quirks = { removeDc: false, macrosilicon: true };
  expect(captures.map((capture) => loadSettings(FIRST_FORMAT, capture))).toEqual([
    { settings: { latency: 80, offset: -20, volume: 0.5, ...channels, ...quirks } },
    { settings: { latency: 45.5, volume: 2 } },
    { settings: { latency: 70, volume: 1 } },
  ]);
});

describe('the key', () => {
  test('outlasts new numbers and another port, and fits no other product', async () => {
    const path = useFile();
    await saveSettings(path, identify(new Machine(ONBOARD, stick('1-3')), 'video0'), {
      latency: 80,
    });
    const other = stick('1-3', { usbId: '0fd9:0066' });
    const later = new Machine(ONBOARD, other, stick('1-5', { card: 3, video: 4, id: 'Stick_1' }));
    expect(loadSettings(path, identify(later, 'video4')).settings).toEqual({ latency: 80 });
    expect(loadSettings(path, identify(later, 'video0')).settings).toEqual({});

    await saveSettings(path, identify(later, 'video4'), { volume: 0.5 });
    expect(Object.values(JSON.parse(read(path)).devices)).toEqual([
      { name: 'USB Video', latency: 80, volume: 0.5 },
    ]);
  });

  test("is the same under every name, also a sound server's", () => {
    const machine = new Machine(ONBOARD, stick('1-3'));
    machine.write(`sys/devices/${usbPort('1-3')}`, { manufacturer: 'Maker', product: 'USB Video' });
    const source = 'alsa_input.usb-Maker_USB_Video-02.analog-stereo';
    for (const name of ['video0', 'hw:1,0', 'plughw:Stick', 'usb video', source]) {
      expect(identify(machine, name)?.key, name).toBe('usb:534d:2109/0.0@1-3');
    }
  });

  test('keeps twins apart', async () => {
    const path = useFile();
    const machine = new Machine(stick('1-3'), stick('1-4', { card: 2, video: 2, id: 'Stick_1' }));
    const [first, second] = [identify(machine, 'video0'), identify(machine, 'video2')];
    await saveSettings(path, first, { latency: 80 });
    expect(loadSettings(path, second).settings).toEqual({});
    await saveSettings(path, second, { latency: 120 });
    await forgetSettings(path, second);
    expect([first, second].map((twin) => loadSettings(path, twin).settings)).toEqual([
      { latency: 80 },
      {},
    ]);
  });

  test.each(['/dev/video0', 'Stick', 'cam link', 'hw:Stick', 'front:CARD=Stick'])(
    'is unknown while %s is absent',
    (name) => {
      expect(identify(new Machine(ONBOARD), name)).toBeUndefined();
    },
  );
});

test.each<[string, string | Buffer]>([
  ['a byte-order mark', `\ufeff${PLAIN}`],
  ['CRLF', PLAIN.replaceAll('\n', '\r\n')],
  ['CR', PLAIN.replaceAll('\n', '\r')],
  ["DOS's end mark", `${PLAIN}\x1a`],
  ['UTF-16LE', Buffer.from(`\ufeff${PLAIN}`, 'utf16le')],
  ['UTF-16BE', Buffer.from(`\ufeff${PLAIN}`, 'utf16le').swap16()],
  ['UTF-16 with no mark', Buffer.from(PLAIN, 'utf16le')],
  ['UTF-32LE', utf32(`\ufeff${PLAIN}`)],
  ['UTF-32BE', utf32(PLAIN).swap32()],
  ['Latin-1', Buffer.from(`// Wohnzimmer, grün\n${PLAIN}`, 'latin1')],
  ['comments', PLAIN.replace('80,', '80, /* by ear */').replace('1,', '1, // first')],
  ['trailing commas', PLAIN.replace('0.1 }', '0.1, },')],
  ['typographic quotes and spaces', PLAIN.replace(/"(\w+)": /g, '“$1”:\u00a0')],
  ["the command line's values", PLAIN.replace('80', '"0,08s"').replace('0.1', '"-20dB"')],
  ['other letter case', PLAIN.replace('latency', 'Latency').replace('devices', 'Devices')],
  ['no version', PLAIN.replace('"version": 1,', '')],
])('a file with %s reads the same, and can be saved to and emptied', async (_form, content) => {
  const path = useFile(content);
  expect(loadSettings(path, TV)).toEqual({ settings: { latency: 80, volume: 0.1 } });
  await saveSettings(path, TV, { latency: 90, volume: undefined, swapChannels: true });
  expect(loadSettings(path, TV)).toEqual({ settings: { latency: 90, swapChannels: true } });
  expect(await forgetSettings(path, TV)).toBe(true);
  expect(loadSettings(path, TV)).toEqual({ settings: {} });
  expect(filesBeside(path)).toEqual(['settings.json']);
});

describe.each<[string, string, RegExp]>([
  ['cut short', PLAIN.slice(0, 50), /not valid JSON \(line 4/],
  ['huge', PLAIN + ' '.repeat(2 ** 20), /too large/],
  ['newer', PLAIN.replace('1,', '2,'), /newer alsa-bridge \(format 2/],
  ['a list', '[]', /line 1: the content must be in braces/],
  ['nested without end', '['.repeat(20_000), /nested too deeply/],
  ['of two minds', PLAIN.replace('80,', '80, "latency": 50,'), /line 4: latency is given twice/],
])('a file that is %s', (_kind, content, cause) => {
  test('gives the cause and the defaults, and is kept as a copy', async () => {
    const path = useFile(content);
    fs.writeFileSync(`${path}.bak`, 'earlier');
    expect(loadSettings(path, TV)).toEqual({ settings: {}, problem: expect.stringMatching(cause) });
    await expect(forgetSettings(path, TV)).rejects.toThrow(cause);
    expect(await saveSettings(path, TV, { latency: 90 })).toBe(`${path}.bak2`);
    expect([read(`${path}.bak`), read(`${path}.bak2`) === content]).toEqual(['earlier', true]);
    expect(loadSettings(path, TV)).toEqual({ settings: { latency: 90 } });
  });
});

test('a wrong value costs only itself', async () => {
  const path = useFile(PLAIN.replace('0.1', '3'));
  expect(loadSettings(path, TV)).toEqual({
    settings: { latency: 80 },
    problem: expect.stringMatching(/line 4: volume 3 is ignored.*3% or 300%/),
  });
  expect(read(await saveSettings(path, TV, { volume: 3 }))).toContain('"volume": 3');
  expect(loadSettings(path, TV)).toEqual({ settings: { latency: 80, volume: 3 } });
});

test('a pipe in its place neither hangs the start nor is replaced', async () => {
  const path = useFile();
  execFileSync('mkfifo', [path]);
  expect(loadSettings(path, TV).problem).toMatch(/not a regular file/);
  await expect(saveSettings(path, TV, { latency: 90 })).rejects.toThrow(/not a regular file/);
});

describe('a write', () => {
  test('keeps comments and keys that it does not know', async () => {
    const kept = [
      '// mine',
      '"later": 12345678901234567890',
      '// by ear',
      '"eq": 1.50',
      '"__proto__"',
    ];
    const path = useFile(`{ ${kept[0]}\n${kept[1]}, "devices": { ${kept[4]}: {}, "tv": {
      "latency": 80, ${kept[2]}\n"volume": 1, ${kept[3]} } } }`);
    await saveSettings(path, TV, { latency: 90, volume: undefined, offset: 5 });
    await forgetSettings(path, TV);
    expect(kept.filter((text) => !read(path).includes(text))).toEqual([]);
    expect(loadSettings(path, TV)).toEqual({ settings: {} });
  });

  test('goes through a link, and keeps the mode', async () => {
    const [link, target] = [useFile(), useFile(PLAIN)];
    fs.chmodSync(target, 0o640);
    fs.symlinkSync(target, link);
    await saveSettings(link, TV, { latency: 90 });
    expect([fs.readlinkSync(link), fs.statSync(target).mode & 0o777]).toEqual([target, 0o640]);
    expect(loadSettings(target, TV).settings.latency).toBe(90);
  });

  test('leaves a read-only file alone', async () => {
    const path = useFile(PLAIN);
    fs.chmodSync(path, 0o444);
    await expect(saveSettings(path, TV, { latency: 90 })).rejects.toThrow(/read-only/);
    expect([read(path), filesBeside(path)]).toEqual([PLAIN, ['settings.json']]);
  });

  test('takes over the lock of a writer that was killed', async () => {
    const path = useFile(PLAIN);
    fs.writeFileSync(`${path}.lock`, '');
    fs.utimesSync(`${path}.lock`, 1, 1);
    await saveSettings(path, TV, { latency: 90 });
    expect([loadSettings(path, TV).settings.latency, filesBeside(path)]).toEqual([
      90,
      ['settings.json'],
    ]);
  });

  test('loses nothing beside others', async () => {
    const path = useFile();
    const latencies = [10, 20, 30, 40, 50, 60];
    const captureOf = (latency: number) => ({ key: `pcm${latency}`, name: '' });
    await Promise.all(
      latencies.map((latency) => saveSettings(path, captureOf(latency), { latency })),
    );
    expect(latencies.map((each) => loadSettings(path, captureOf(each)).settings.latency)).toEqual(
      latencies,
    );
  });
});

describe('properties', () => {
  test('what is written is read back, under any name', () => {
    const settings = fc.record({
      latency: fc.option(
        fc.integer({ min: 10, max: 100_000 }).map((n) => n / 10),
        { nil: undefined },
      ),
      volume: fc.option(
        fc.integer({ min: 0, max: 40 }).map((n) => n / 10),
        { nil: undefined },
      ),
      swapChannels: fc.option(fc.boolean(), { nil: undefined }),
    });
    const property = fc.property(
      fc.string({ unit: 'grapheme' }),
      settings,
      settings,
      (key, first, second) => {
        const document = new SettingsDocument(PLAIN);
        const capture = { key, name: key };
        document.write(capture, first);
        document.write(capture, second);
        expect(new SettingsDocument(document.text).read(capture)).toEqual({
          settings: second,
          problems: [],
        });
      },
    );
    fc.assert(property, seeded);
  });

  test('a damaged file is read, or refused with a cause', () => {
    const damage = fc.oneof(
      fc.constantFrom('', '"', ',', '{', '}', '[', '//', 'null', '-'),
      fc.json(),
    );
    const property = fc.property(fc.nat(PLAIN.length), fc.nat(8), damage, (at, length, text) => {
      try {
        const document = new SettingsDocument(PLAIN.slice(0, at) + text + PLAIN.slice(at + length));
        const { latency = 30, volume = 1 } = document.read(TV).settings;
        return latency >= 1 && latency <= 10_000 && volume >= 0 && volume <= 4;
      } catch (error) {
        return error instanceof UnusableFile;
      }
    });
    fc.assert(property, seeded);
  });
});

test("each mode's offset is kept beside a first format's settings, until they are forgotten", async () => {
  const path = useFile(PLAIN);
  const picture = { size: { width: 1280, height: 720 }, fps: 59.94, pixelFormat: 'MJPG' };
  await saveSettings(path, TV, { ...picture, modeOffsets: { 'MJPG 1280x720 60 fps': 60 } });
  await saveSettings(path, TV, { modeOffsets: { 'YUYV 640x480 30 fps': 0 } });
  const modeOffsets = { 'MJPG 1280x720 60 fps': 60, 'YUYV 640x480 30 fps': 0 };
  expect(loadSettings(path, TV)).toEqual({
    settings: { latency: 80, volume: 0.1, ...picture, modeOffsets },
  });
  await forgetSettings(path, TV);
  expect(JSON.parse(read(path)).devices).toEqual({});
});

test.each(['[60]', '{ "MJPG 1280x720 60 fps": "soon" }'])(
  'mode offsets of %s are reported, and replaced at a save',
  async (text) => {
    const path = useFile(PLAIN.replace('"latency"', `"mode-offsets": ${text}, "latency"`));
    expect(loadSettings(path, TV)).toMatchObject({
      settings: { latency: 80 },
      problem: expect.stringMatching(/line 4: .*offset.* is ignored/),
    });
    const modeOffsets = { 'MJPG 1280x720 60 fps': 60 };
    expect(await saveSettings(path, TV, { modeOffsets })).toBe(`${path}.bak`);
    expect(loadSettings(path, TV).settings.modeOffsets).toEqual(modeOffsets);
  },
);

describe('a file that is odd but under the limit', () => {
  const many = Array.from({ length: 5000 }, (_, index) => [`usb:${index}/0.0@1`, { latency: 50 }]);
  const deep = `${'['.repeat(4000)}${']'.repeat(4000)}`;

  test.each([
    ['5,000 devices on one line', JSON.stringify({ devices: Object.fromEntries(many) })],
    ['a value nested 4,000 deep', `{"devices":{"tv":{"latency":${deep}}}}`],
    ['a comment of slashes', `// ${'/'.repeat(200_000)}\n{"devices":{"tv":{"offset":5}}}`],
  ])('with %s is read and saved', async (_, text) => {
    const path = useFile(text);
    expect(loadSettings(path, TV).settings.latency).toBeUndefined();
    await saveSettings(path, TV, { latency: 70, offset: undefined });
    expect(loadSettings(path, TV)).toEqual({ settings: { latency: 70 } });
    // Formatting the long line is what took seconds.
    expect(read(path).split('\n').length).toBeLessThan(20);
  });
});

test('a save removes the drafts of a killed one, and no other file', async () => {
  const path = useFile(PLAIN);
  fs.writeFileSync(`${path}.3b241101-e2bb-4255-8caf-4136c566a962.tmp`, '{');
  fs.writeFileSync(`${path}.mine.tmp`, '{');
  await saveSettings(path, TV, { latency: 70 });
  expect(filesBeside(path).sort()).toEqual(['settings.json', 'settings.json.mine.tmp']);
});

test("a node's pairing follows its device to another port, and names a card by its id", async () => {
  const path = useFile();
  const video = ({ root }: Machine, name: string) => identifyVideo(findNode(name, { root }), root);
  const first = new Machine(ONBOARD, stick('1-3'));
  const capture = lastingName('hw:0,0', first.root);
  expect(capture).toMatch(/^hw:CARD=\D\w*,DEV=0$/);
  await saveSettings(path, video(first, 'video0'), { capture });
  const later = new Machine(ONBOARD, stick('1-5', { card: 3, video: 4 }));
  expect(loadSettings(path, video(later, 'video4')).settings).toEqual({ capture });
  expect(loadSettings(path, identify(later, 'video4')).settings).toEqual({});
});

test.each([
  [[{ playback: 'hdmi' }]],
  [[{ playback: 'auto', volume: 2 }]],
  [[{ playback: 'a' }, { playback: 'b', latencyMs: 120, volume: 0.5 }]],
])('the outputs %j are read as they were saved', async (playback) => {
  const path = useFile(PLAIN);
  await saveSettings(path, TV, { playback });
  expect(loadSettings(path, TV)).toEqual({ settings: { latency: 80, volume: 0.1, playback } });
});
