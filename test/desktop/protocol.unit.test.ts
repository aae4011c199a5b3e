import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decodePod, encodePod, type SentPod } from '../../src/desktop/protocol/pod.js';
import { decodeTagged, encodeTagged } from '../../src/desktop/protocol/tagstruct.js';

const RUNS = { seed: 11, numRuns: 200 };
const text = fc.string({ unit: 'grapheme' });

test("PipeWire's values come back as they were sent", () => {
  const { pod } = fc.letrec<{ pod: SentPod }>((tie) => ({
    pod: fc.oneof({ maxDepth: 3 }, fc.integer(), text, fc.constant(null), fc.array(tie('pod'))),
  }));
  const comesBack = fc.property(
    pod,
    (value) => void expect(decodePod(encodePod(value))).toEqual(value),
  );
  fc.assert(comesBack, RUNS);
});

test("PulseAudio's values come back as they were sent", () => {
  const values = fc.array(fc.oneof(fc.nat(2 ** 32 - 1), fc.dictionary(text, text)));
  const comesBack = fc.property(values, (sent) => {
    expect(decodeTagged(Buffer.concat(sent.map(encodeTagged)))).toEqual(sent);
  });
  fc.assert(comesBack, RUNS);
});

test.each([
  ['PipeWire', decodePod, encodePod([1, 'two', [{ id: 3 }, ['four']]])],
  ['PulseAudio', decodeTagged, Buffer.concat([1, { two: 'three' }].map(encodeTagged))],
])('a damaged message of %s ends in a value or a RangeError', (_, decode, message) => {
  const damage = fc.array(fc.tuple(fc.nat(message.length - 1), fc.nat(255)));
  const ends = fc.property(damage, fc.nat(message.length), (changes, length) => {
    const bytes = Buffer.from(message);
    for (const [at, value] of changes) bytes[at] = value;
    try {
      decode(bytes.subarray(0, length));
    } catch (error) {
      expect(error).toBeInstanceOf(RangeError);
    }
  });
  fc.assert(ends, RUNS);
});
