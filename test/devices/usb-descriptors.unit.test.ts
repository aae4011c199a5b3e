import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseUsbInputs } from '../../src/devices/sysfs/usb-descriptors.js';
import { usbDescriptors, WEBCAM } from './usb-descriptors.js';

const hex = (value: number, digits: number) => value.toString(16).padStart(digits, '0');
const bits = (max: number) => fc.oneof(fc.constant(0), fc.nat(max));
const device = fc.record({
  terminals: fc.array(fc.integer({ min: 0x0200, max: 0x07ff }), { maxLength: 4 }),
  camera: fc.option(bits(0xffffff)),
  processing: bits(0xffff),
});
type Device = typeof device extends fc.Arbitrary<infer Value> ? Value : never;

function bytesOf({ terminals, camera, processing }: Device): Buffer {
  return usbDescriptors({
    inputs: terminals.map((type) => hex(type, 4)),
    ...(camera !== null && { camera: hex(camera, 6) }),
    processing: hex(processing, 4),
  });
}

test('terminals and controls are read back as they were written', () => {
  const property = fc.property(device, (written) => {
    expect(parseUsbInputs(bytesOf(written))).toEqual({
      audioTerminals: written.terminals,
      isVideoClass: written.camera !== null,
      hasLensControls: !!written.camera,
      hasPictureControls: written.camera !== null && written.processing !== 0,
    });
  });
  fc.assert(property, { seed: 1 });
});

test('descriptors that are cut short give the terminals before the cut, and no others', () => {
  const property = fc.property(device, fc.nat(250), (written, length) => {
    const { audioTerminals } = parseUsbInputs(bytesOf(written).subarray(0, length));
    expect(audioTerminals).toEqual(written.terminals.slice(0, audioTerminals.length));
  });
  fc.assert(property, { seed: 2, numRuns: 300 });
});

test('any bytes are read to an end, and give no more terminals than they have room for', () => {
  const telling = fc.oneof(fc.constantFrom(0, 1, 2, 4, 5, 6, 7, 14, 0x24, 255), fc.nat(255));
  const damaged = fc.array(fc.tuple(fc.nat(140), telling), { maxLength: 8 }).map((changes) => {
    const bytes = usbDescriptors(WEBCAM);
    for (const [at, value] of changes) bytes[at] = value;
    return bytes;
  });
  const noise = fc.array(telling, { maxLength: 100, size: 'max' }).map((list) => Buffer.from(list));
  const property = fc.property(fc.oneof(damaged, noise), (bytes) => {
    expect(parseUsbInputs(bytes).audioTerminals.length).toBeLessThanOrEqual(bytes.length / 6);
  });
  fc.assert(property, { seed: 3, numRuns: 2000 });
});

test("the host's stream to a speaker is no input", () => {
  expect(parseUsbInputs(usbDescriptors({ inputs: ['0101', '0603'] })).audioTerminals).toEqual([
    0x0603,
  ]);
});
