import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test } from 'vitest';
import { readMpvCommand } from '../../src/companion/viewers/mpv/command-line.js';
import { configuredSocket, parseConfig } from '../../src/companion/viewers/mpv/config.js';
import { parseEvent } from '../../src/companion/viewers/mpv/ipc.js';
import { OBSERVED_PROPERTIES, PlayerState } from '../../src/companion/viewers/mpv/player-state.js';

const RUNS = { seed: 14, numRuns: 200 };

function read(line: string, realProgram = '/usr/bin/other') {
  return readMpvCommand(line.split(' '), realProgram);
}

describe("a viewer's command", () => {
  test.each([
    ['mpv file', 2],
    ['/opt/mpv/bin/mpv --fs -- --file', 2],
    ['./mpv-x86_64.AppImage file', 2],
    ['env MPV_HOME=/etc/mpv nice -n 5 -- mpv file', 8],
    ['flatpak run io.mpv.Mpv file', 4],
    ['my-script --input-ipc-server=/run/tv', 2],
  ])('%s is mpv, whose options end at word %d', (line, optionsEnd) => {
    expect(read(line)).toMatchObject({ optionsEnd });
  });

  test('is mpv through a link of any name', () => {
    expect(read('tv file', '/usr/bin/mpv')).toBeDefined();
  });

  test.each(['ffplay -window_title mpv', 'mpvpaper file', 'nice vlc', 'sh -c mpv'])(
    '%s is not mpv',
    (line) => expect(read(line)).toBeUndefined(),
  );
});

describe("the user's socket", () => {
  const CONF = '.config/mpv/mpv.conf';

  function socketOf(words: string, files: Record<string, string> = {}) {
    const home = mkdtempSync(join(tmpdir(), 'mpv-home-'));
    onTestFinished(() => rmSync(home, { recursive: true }));
    for (const [name, text] of Object.entries(files)) {
      mkdirSync(dirname(join(home, name)), { recursive: true });
      writeFileSync(join(home, name), text);
    }
    return configuredSocket(read(`mpv ${words}`).options, { HOME: home })?.replace(home, 'HOME');
  }

  test.each([
    ['--input-ipc-server=/a=b', '/a=b'],
    ['--input-ipc-server /a', '/a'],
    ['-input-ipc-server=/a', '/a'],
    ['-input-ipc-server /a', '/a'],
    ['--input-unix-socket=/a', '/a'],
    ['--input-ipc-server=/a --input-ipc-server=b', 'b'],
    ['--input-ipc-server=~/a', 'HOME/a'],
    ['--input-ipc-server=~~/a', 'HOME/.config/mpv/a'],
    ['--input-ipc-server=/a --input-ipc-server=', undefined],
    ['-- --input-ipc-server=/a', undefined],
  ])('of %s is %s', (words, socket) => expect(socketOf(words)).toBe(socket));

  test.each([
    ['input-ipc-server=/a', '', '/a'],
    ['\uFEFF  --input-ipc-server = /a # mine\r\n', '', '/a'],
    ['input-ipc-server="/a #b"', '', '/a #b'],
    ['input-ipc-server=%4%/a#b # mine', '', '/a#b'],
    ['#input-ipc-server=/a', '', undefined],
    ['input-ipc-server=/a', '--no-config', undefined],
    ['input-ipc-server=/a', '--input-ipc-server=/b', '/b'],
    ['[tv]\ninput-ipc-server=/a', '', undefined],
    ['[tv]\ninput-ipc-server=/a', '--profile=low-latency,tv', '/a'],
    ['profile=tv\n[tv]\nprofile=tv\ninput-ipc-server=/a', '', '/a'],
    ['[tv]\nfs\n[default]\ninput-ipc-server=/a', '', '/a'],
    ['include=~~/mpv.conf\ninclude=~/more.conf', '', '/included'],
    ['input-ipc-server=/a', '--config-dir=~/other', '/other'],
  ])('with an mpv.conf of %j and the words %j is %s', (text, words, socket) => {
    const files = {
      [CONF]: text,
      'more.conf': 'input-ipc-server=/included',
      'other/mpv.conf': 'input-ipc-server=/other',
    };
    expect(socketOf(words, files)).toBe(socket);
  });

  test('is found after any other text', () => {
    const property = fc.property(fc.string({ unit: 'binary' }), (text) => {
      const options = parseConfig(`${text}\ninput-ipc-server=/a`);
      expect(options.at(-1)).toMatchObject({ name: 'input-ipc-server', value: '/a' });
    });
    fc.assert(property, RUNS);
  });
});

describe('what mpv says', () => {
  test("gives a new frame's timestamp, with or without --rebase-start-time", () => {
    const player = new PlayerState();
    expect(player.update('time-pos', 1)).toBeUndefined();
    player.update('demuxer-start-time', 100);
    expect(player.update('time-pos', 2)).toBe(102_000);
    expect(player.update('time-pos', 2)).toBeUndefined();
    player.update('rebase-start-time', false);
    expect(player.update('time-pos', 103)).toBe(103_000);
  });

  test('never leaves a value that the sound could not take', () => {
    const message = fc.record({
      event: fc.constant('property-change'),
      name: fc.constantFrom(...OBSERVED_PROPERTIES),
      data: fc.oneof(fc.double(), fc.jsonValue({ maxDepth: 1 })),
    });
    const line = fc.oneof(
      message.map((fields) => JSON.stringify(fields)),
      fc.constantFrom('"property-change"', '["property-change"]', '{"property-change"'),
    );
    const property = fc.property(fc.array(line), (lines) => {
      const player = new PlayerState();
      const changes = lines.flatMap((text) => parseEvent(text) ?? []);
      const timestamps = changes.flatMap(({ name, data }) => player.update(name, data) ?? []);
      expect([...timestamps, player.gain, player.audioDelayMs].every(Number.isFinite)).toBe(true);
      expect(player.gain).toBeGreaterThan(0);
    });
    fc.assert(property, RUNS);
  });
});
