import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { compareFiles, describeComparison, toCsv } from '../../src/cli/diagnose/saved-results.js';
import { plotMeasurement } from '../../src/measure/plot.js';

const folder = mkdtempSync(join(tmpdir(), 'results-'));
afterAll(() => rmSync(folder, { recursive: true }));

const format = { pcm: 'hw:0,0', rate: 48000, format: 'S16_LE', channels: 2, periodFrames: 96 };
/** The fields that the first release printed. */
const RELEASED = {
  roundTripMs: { min: 39, median: 39.5, p99: 40, max: 40.1, jitter: 0.25 },
  alsaMs: 30.5,
  hardwareMs: 9,
  driftPpm: -3,
  xruns: { capture: 0, playback: 0 },
  playback: format,
  capture: format,
  history: [39.2, 39.8].map((roundTripMs, seconds) => ({ seconds, roundTripMs, hardwareMs: 9 })),
};
const run = (changes = {}) => ({
  ...RELEASED,
  histogram: { fromMs: 39, binMs: 0.5, counts: [3, 1], above: 0 },
  date: '2026-01-02T03:04:05.000Z',
  version: '0.1.0',
  kernel: '6.1',
  devices: { playback: 'out', capture: 'cap' },
  settings: { seconds: 3, bufferMs: 30, periodFrames: 96 },
  ...changes,
});
const file = (name, content) => {
  writeFileSync(
    join(folder, name),
    content.length === undefined ? JSON.stringify(content) : content,
  );
  return join(folder, name);
};

test('in CSV, names stay text and figures stay numbers', () => {
  const devices = { playback: '=HYPERLINK("x")', capture: 'a,b\n@c' };
  const [header, row, end] = toCsv([run({ devices })]).split('\r\n');
  const cells = row.match(/("([^"]|"")*"|[^,]*)(,|$)/g).map((cell) => cell.replace(/,$/, ''));
  const cell = (name) => cells[header.split(',').indexOf(name)];
  expect(cell('devices.playback')).toBe(`"'=HYPERLINK(""x"")"`);
  expect(cell('devices.capture')).toBe('"a,b\\x0a@c"');
  expect(cell('kernel')).toBe(`"'6.1"`);
  expect([cell('driftPpm'), cell('roundTripMs.median'), end]).toEqual(['-3', '39.5', '']);
});

test('a result of the first release is compared with a new one, in any encoding', () => {
  const later = Buffer.from(`\ufeff${JSON.stringify(run({ hardwareMs: 7.5 }))}`, 'utf16le');
  const text = describeComparison(compareFiles([file('a', RELEASED), file('b', later)]));
  expect(text).toMatch(/^kernel: none -> 6.1$/m);
  expect(text).toMatch(/^hardwareMs +9 +7.5 +-1.5$/m);
  expect(text).not.toMatch(/rate/);
});

test('sweeps are compared at the settings that both have', () => {
  const at = (bufferMs, playback) =>
    run({ settings: { periodFrames: 64, bufferMs }, xruns: { playback, capture: 0 } });
  const sweeps = [
    file('a', { runs: [at(5, 9), at(10, 4)] }),
    file('b', { runs: [at(10, 1), at(20, 0)] }),
  ];
  expect(compareFiles(sweeps).figures.filter(({ change }) => change !== 0)).toEqual([
    { setting: 'period 64, 10 ms', field: 'xruns.playback', before: 4, after: 1, change: -3 },
  ]);
  expect(() => compareFiles([sweeps[0], file('c', run())])).toThrow(
    /no period and buffer in common/,
  );
});

test.each(['', 'null', '[]', '{"runs":[]}', '{"runs":[1]}', '{"xruns":', '{"trials":[]}'])(
  'a file with %j is refused',
  (content) => {
    expect(() => compareFiles([file('a', run()), file('b', content)])).toThrow(/b is not a result/);
  },
);

test('the plot has a scale on which the jitter can be read', () => {
  const svg = plotMeasurement(run());
  const ticks = [...svg.matchAll(/text-anchor="end">([\d.]+)</g)].map(([, label]) => label);
  expect(ticks.slice(0, 2)).toEqual(['39.2', '39.3']);
  expect(svg).toMatch(/<path d="[^"]+Z" fill="#/);
});
