import { expect, test } from 'vitest';
import { quirksOf } from '../../src/devices/quirks/table.js';

// These hold the matching, not the rows. Each row is tested by its effect, where it is used.

test('every row that fits adds its quirks', () => {
  const facts = [{ usbId: '534d:2109' }, { driver: 'SAA7134' }, { pciId: '8086:a170' }];
  const alone = facts.map(quirksOf);
  expect(alone).not.toContainEqual({});
  expect(quirksOf(Object.assign({}, ...facts))).toEqual(Object.assign({}, ...alone));
});

test('a row fits by any one of its facts, as when /proc/asound does not name the driver', () => {
  expect(quirksOf({ driver: '', cardId: 'Em28xxAudio' }).videoOpenHarms).toBe(true);
  expect(quirksOf({ driver: 'Em28xx-Audio', cardId: 'Renamed' }).videoOpenHarms).toBe(true);
});

test.each(['_1', '_A', '_1F'])(
  'a further card of one kind, with %s, has the same quirks',
  (end) => {
    expect(quirksOf({ cardId: `SAA7134${end}` })).toEqual({ videoOpenHarms: true });
  },
);

test.each([
  undefined,
  { usbId: '534d:21090' },
  { usbId: '1534d:2109' },
  { cardId: 'SAA7134_TV' },
  { cardId: '534d:2109', usbId: 'SAA7134' },
])('%j, which fits no fact exactly, has none', (hardware) => {
  expect(quirksOf(hardware)).toEqual({});
});
