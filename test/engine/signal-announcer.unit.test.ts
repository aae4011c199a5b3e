import { expect, test } from 'vitest';
import { SignalAnnouncer } from '../../src/engine/notices/signal-announcer.js';
import { SignalMeter } from '../../src/engine/signal-meter.js';

/** A capture's meter and announcer. `hear` gives the codes that are announced meanwhile. */
function listener() {
  const meter = new SignalMeter();
  const connection = { side: 'capture', isMoving: true, locator: { label: () => 'cap' } };
  const announcer = new SignalAnnouncer(connection);
  let tenths = 0;
  const hear = (sound: 'PCM' | 'bitstream', forSeconds: number) =>
    Array.from({ length: 10 * forSeconds }, () => {
      const peaks = [sound === 'PCM' ? 0.5 : 0];
      meter.add([{ seconds: ++tenths / 10, peaks }], sound === 'bitstream');
      const { isBitstream, isAllZeros, hasSound } = meter;
      const signal = { claimedRate: 48000, rate: 48000, isBitstream, isAllZeros, hasSound };
      return announcer.poll(signal, false).map(({ code }) => code);
    }).flat();
  return { meter, announcer, hear };
}

test('each spell of a bitstream is announced once', () => {
  const { hear } = listener();
  const told = [hear('bitstream', 3), hear('PCM', 0.1), hear('bitstream', 3)];
  expect(told).toEqual([['BITSTREAM'], [], ['BITSTREAM']]);
});

test('a bridge that joins is told of a bitstream only while it lasts', () => {
  const { announcer, hear } = listener();
  hear('bitstream', 1);
  expect(announcer.recap()).toMatchObject([{ code: 'BITSTREAM' }]);
  hear('PCM', 1);
  expect(announcer.recap()).toEqual([]);
});

test('a reopen in the middle of a burst does not end the spell', () => {
  const { meter, hear } = listener();
  hear('bitstream', 1);
  meter.noteOpened();
  expect([...hear('PCM', 0.3), ...hear('bitstream', 1)]).toEqual([]);
});
