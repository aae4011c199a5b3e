import { stripVTControlCharacters } from 'node:util';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { renderView } from '../../src/cli/report/view.js';

const format = { format: 'S16_LE', rate: 48_000, channels: 2 };
const stats = {
  state: 'running',
  latencyMs: 30.02,
  targetLatencyMs: 30,
  driftPpm: 200,
  locked: true,
  xruns: { capture: 0, playback: 1 },
  levels: [-30, -120],
  signal: 'sound',
  volume: 0.8,
  muted: true,
  capture: { ...format, pcm: 'hw:1,0' },
  playback: { ...format, pcm: 'default' },
};
const view = {
  title: 'alsa-bridge',
  status: { ...stats, outputs: [stats] },
  errorsMs: [[null, 1.9, -1.9, 0]],
  log: [],
  keys: true,
  deviceName: (pcm) => pcm,
};
const screen = { columns: 80, rows: 24, colour: false, unicode: true };

test('shows the route, the latency with its history, and the levels', () => {
  const text = renderView(view, screen).join('\n');
  expect(text).toMatch(/^alsa-bridge +running, locked$/m);
  expect(text).toMatch(/^capture +hw:1,0 +48000 Hz stereo S16_LE$/m);
  expect(text).toMatch(/left +■{31}·{30} +-30 dB/);
  expect(text).toMatch(/30\.02 ms, target 30 ms +▇▁▄ +±2 ms/);
  expect(text).toContain('80%, muted');
  expect(text).toMatch(/q quit.*p pause *$/m);
});

test('is plain ASCII without colour and UTF-8', () => {
  const lines = renderView(view, { ...screen, columns: 60, unicode: false });
  expect(lines.join('')).toMatch(/^[ -~]+$/);
});

test('fits any screen, and no name or message can steer the terminal', () => {
  const text = fc.string({ unit: fc.constantFrom('\x1b', '\x07', '\n', ' ', 'c'), maxLength: 200 });
  const size = fc.integer({ min: 1, max: 120 });
  const property = fc.property(size, size, text, (columns, rows, name) => {
    const named = { ...view, log: [name, name], deviceName: () => name };
    const lines = renderView(named, { ...screen, columns, rows });
    const coloured = renderView(named, { ...screen, columns, rows, colour: true });
    expect(coloured.map(stripVTControlCharacters)).toEqual(lines);
    expect(lines.length).toBeLessThanOrEqual(rows);
    for (const line of lines) {
      expect(line.length).toBeLessThanOrEqual(Math.min(columns, 80));
      expect(line).not.toMatch(/\p{Cc}/u);
    }
  });
  fc.assert(property, { seed: 6, numRuns: 300 });
});
