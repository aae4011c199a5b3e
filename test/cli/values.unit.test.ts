import { InvalidArgumentError } from 'commander';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import * as parsers from '../../src/companion/values/parsers.js';

const byName = { ...parsers };

const seeded = { seed: 6, numRuns: 500 };
const numberLike = fc.oneof(
  fc.string({ unit: 'binary' }),
  fc.stringMatching(/^ ?[+-]?\d{0,6}[.,]?\d{0,4} ?(ms|s|us|%|dB|k|x|e9)?[+-]?$/),
  fc.stringMatching(/^[+-]?9{300,400}(dB)?[+-]?$/),
);

describe('spellings', () => {
  test.each([
    ['parseLatencyMs', ['30', '30ms', '30 MS', '0.03s', ',03 s', '30000us', ' 30. ', '+30'], 30],
    ['parseLatencyMs', ['30,5', '30.5ms', '0,0305s'], 30.5],
    ['parseLatencyMs', ['10000', '10s'], 10_000],
    ['parseAlsaloopLatencyMs', ['30000', '30ms'], 30],
    ['parseSeconds', ['90', '90s', '1,5min', '90000ms'], 90],
    ['parseVolume', ['80%', '80 %', '80', '0.8', '0,8', '.8x'], 0.8],
    ['parseVolume', ['1', '100', '0dB'], 1],
    ['parseVolume', ['-20dB', '−20 db'], 0.1],
    ['parseRate', ['44100', '44.1k', '44,1 kHz', '44100Hz'], 44_100],
    ['parseChannels', ['2', 'Stereo'], 2],
    ['parseFormat', ['S24_3LE', 's24_3', 's24-3le'], 'S24_3LE'],
    ['parsePcm', ['1', '1,0', 'hw:1,0'], 'hw:1,0'],
    ['parsePcm', ['onboard', ' Onboard'], 'onboard'],
    ['parseOffsetMs', ['-40', '-0.04s', '−40 ms'], -40],
    ['parsePickedChannels', ['5,6', '5-6', '5 + 6', '5 6'], [5, 6]],
    ['parsePickedChannels', ['2', 'Right'], [2]],
    ['parseVideo', ['2', '/dev/video2'], '/dev/video2'],
  ])('%s takes %j', (parser, spellings, expected) => {
    for (const spelling of spellings) expect(byName[parser](spelling), spelling).toEqual(expected);
  });

  test.each([
    ['parseLatencyMs', ['', 'abc', '0', '-5', '0.5', '10001', 'NaN', 'Infinity', '0x20', '30%']],
    ['parseSeconds', ['0', '28h', 'soon']],
    ['parseVolume', ['', '-1', '401%', '13dB', 'loud', '5ms']],
    ['parseRate', ['48', '44100.5', 'fast']],
    ['parseChannels', ['0', '1.5', '33']],
    ['parseFormat', ['U8', 'S16_BE', 'constructor']],
    ['parsePid', ['0', '-1', '12x', '99999999999']],
    ['parsePcm', ['', ' ']],
    ['parseOffsetMs', ['1001', 'late']],
    ['parsePickedChannels', ['', '0', '33', '1,2,3', '1-6', '-1', '1,', 'centre']],
  ])('%s refuses %j', (parser, spellings) => {
    for (const spelling of spellings) {
      expect(() => byName[parser](spelling), spelling).toThrow(InvalidArgumentError);
    }
  });

  test('does not guess between two readings', () => {
    expect(() => parsers.parseLatencyMs('1,000')).toThrow('1000 or 1');
    expect(() => parsers.parseVolume('3')).toThrow('3% or 300%');
  });

  test("leaves ALSA's own names alone", () => {
    for (const name of ['default', 'onboard', 'plughw:CARD=PCH,DEV=0', 'my_pcm', 'plug:"a b"']) {
      expect(parsers.parsePcm(name)).toBe(name);
    }
  });
});

describe('changes', () => {
  test.each([
    ['80', 80],
    ['+10', 40],
    ['-0,01s', 20],
    ['-500', 1],
    ['+1min', 10_000],
  ])('latency %s takes 30 to %d', (text, expected) => {
    expect(parsers.parseLatencyChange(text)(30)).toBe(expected);
  });

  test.each([
    ['40', 40],
    ['=-40', -40],
    ['-40', -30],
    ['+5s', 1000],
  ])('offset %s takes 10 to %d', (text, expected) => {
    expect(parsers.parseOffsetChange(text)(10)).toBe(expected);
  });

  test.each([
    ['80%', 0.8],
    ['+10', 0.6],
    ['+1', 0.51],
    ['-10%', 0.4],
    ['-0.1', 0.4],
    ['-20dB', 0.1],
    ['20dB-', 0.05],
    ['5%+', 0.55],
    ['-90', 0],
    ['40 dB+', 4],
  ])('volume %s takes a half to %d', (text, expected) => {
    expect(parsers.parseVolumeChange(text)(0.5)).toBe(expected);
  });
});

describe('properties', () => {
  test('a latency reads the same in every unit and with either separator', () => {
    const property = fc.property(fc.integer({ min: 10, max: 100_000 }), (tenths) => {
      const ms = (tenths / 10).toFixed(1);
      const spellings = [
        ms,
        ms.replace('.', ','),
        `${(tenths / 1e4).toFixed(4)}s`,
        `${tenths}00us`,
      ];
      for (const text of spellings) expect(parsers.parseLatencyMs(text)).toBe(tenths / 10);
    });
    fc.assert(property, seeded);
  });

  test.each([
    ['parseLatencyMs', 1, 10_000, parsers.parseLatencyMs],
    ['parseLatencyChange', 1, 10_000, (text) => parsers.parseLatencyChange(text)(30)],
    ['parseVolume', 0, 4, parsers.parseVolume],
    ['parseVolumeChange', 0, 4, (text) => parsers.parseVolumeChange(text)(0.5)],
    ['parseVolumeChange from silence', 0, 4, (text) => parsers.parseVolumeChange(text)(0)],
    ['parseSeconds', 0, 100_000, parsers.parseSeconds],
  ])('%s gives a value within its limits or a complaint', (_name, lowest, highest, parse) => {
    const property = fc.property(numberLike, (text) => {
      try {
        const value = parse(text);
        return value >= lowest && value <= highest;
      } catch (error) {
        return error instanceof InvalidArgumentError;
      }
    });
    fc.assert(property, seeded);
  });
});

test.each([
  [parsers.parseSize, '1280 × 720', { width: 1280, height: 720 }],
  [parsers.parseSize, '1080P', { width: 1920, height: 1080 }],
  [parsers.parseFps, '60fps', 60],
  [parsers.parseFps, '29,97', 29.97],
  [parsers.parseFps, '60000/1001', 59.94],
  [parsers.parsePixelFormat, 'mjpeg', 'MJPG'],
  [parsers.parsePixelFormat, 'yuyv422', 'YUYV'],
  [parsers.parsePixelFormat, 'YUY2', 'YUYV'],
])('%o reads %s', (parse, text, value) => expect(parse(text)).toEqual(value));
