import fc from 'fast-check';
import { expect, test } from 'vitest';
import { renderChart, roundScale } from '../../src/measure/chart.js';

const chart = (series, title = 'Latency') =>
  renderChart({
    title,
    x: { label: 'Time', unit: 's' },
    y: { label: 'Delay', unit: 'ms' },
    series,
  });
const firstPath = (svg) => /<path d="([^"]*)"/.exec(svg)[1];

test('a scale covers its range with a few distinct round ticks', () => {
  const value = fc.integer({ min: -1e9, max: 1e9 }).map((micro) => micro / 1e4);
  fc.assert(
    fc.property(value, value, (a, b) => {
      const [low, high] = [Math.min(a, b), Math.max(a, b)];
      const { min, max, ticks } = roundScale(low, high);
      const tolerance = (max - min) * 1e-6;
      expect(min).toBeLessThanOrEqual(low + tolerance);
      expect(max).toBeGreaterThanOrEqual(high - tolerance);
      expect(ticks.length).toBeGreaterThan(1);
      expect(ticks.length).toBeLessThanOrEqual(10);
      for (const tick of ticks) expect(Number(tick.label)).toBeCloseTo(tick.value, 7);
    }),
    { seed: 1 },
  );
});

test('points land on the corners of the plot, and a gap breaks the line', () => {
  const svg = chart([
    {
      name: 'a',
      points: [
        [0, 0],
        [5, 5],
        [6, Number.NaN],
        [10, 10],
      ],
    },
  ]);
  expect(firstPath(svg)).toBe('M84 352h0L426 212M768 72h0');
  expect(svg).toContain('>Time (s)<');
  expect(svg).toContain('>Delay (ms)<');
});

test.each([
  [[]],
  [[[1, 30]]],
  [
    [
      [0, 0],
      [1, 0],
    ],
  ],
])('%j has no range, yet draws', (points) => {
  expect(chart([{ name: 'a', points, style: 'dots' }])).not.toMatch(/NaN|Infinity/);
});

test('names stay text', () => {
  const svg = chart([{ name: '<script>&"', points: [] }], '</title>\x00\ud800');
  expect(svg).toContain('&#60;script&#62;&#38;&#34;');
  expect(svg).toContain('<title>&#60;/title&#62;\\x00\ufffd</title>');
});
