import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ACTIONS, parseRequest, splitLines } from '../../src/companion/control/protocol.js';

const seeded = { seed: 6, numRuns: 500 };

test('a number is a value in the units of the library, and text is read as typed', () => {
  const change = (command, value) => parseRequest(JSON.stringify({ command, value })).change;
  expect(change('volume', 2)(1)).toBe(2);
  expect(change('volume', '+10')(1)).toBe(1.1);
  expect(change('latency', 80.5)(30)).toBe(80.5);
  expect(change('latency', '-10')(30)).toBe(20);
  expect(() => change('latency', -10)).toThrow('1 to 10000');
  expect(() => change('volume', 80)).toThrow('0 to 400%');
});

test('any line is a request or a coded complaint', () => {
  const command = fc.constantFrom(...Object.keys(ACTIONS), '__proto__', 'toString');
  const request = fc.record({ command, value: fc.jsonValue() }, { requiredKeys: [] });
  const line = fc.oneof(fc.string({ unit: 'binary' }), fc.json(), request.map(JSON.stringify));
  const property = fc.property(line, (text) => {
    try {
      return Object.hasOwn(ACTIONS, parseRequest(text).command);
    } catch (error) {
      return error.code === 'INVALID_ARGUMENT';
    }
  });
  fc.assert(property, seeded);
});

test('lines come out the same however the bytes are cut, and long ones as null', async () => {
  const maxBytes = 12;
  const line = fc.string({ unit: fc.constantFrom('a', 'é', '€', ' '), maxLength: 10 });
  const property = fc.asyncProperty(fc.array(line), fc.array(fc.nat(200)), async (lines, cuts) => {
    const bytes = Buffer.from(lines.map((text) => `${text}\n`).join(''));
    const edges = [0, ...cuts.sort((a, b) => a - b)];
    const chunks = edges.map((edge, index) => bytes.subarray(edge, edges[index + 1]));
    const found = [];
    for await (const text of splitLines(chunks, maxBytes)) found.push(text);
    expect(found).toEqual(lines.map((text) => (Buffer.byteLength(text) > maxBytes ? null : text)));
  });
  await fc.assert(property, seeded);
});
