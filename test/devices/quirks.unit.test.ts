import { expect, test } from 'vitest';
import { quirksOf } from '../../src/devices/quirks/table.js';

test.each([
  [{ usbId: '534d:2109', driver: 'USB-Audio' }, { claimsMono96k: true }],
  [{ usbId: '534d:0021' }, { claimsMono96k: true, hasDcOffset: true }],
  [{ driver: 'SAA7134', cardId: 'TV' }, { videoOpenHarms: true }],
  [{ driver: '', cardId: 'Em28xxAudio_1' }, { videoOpenHarms: true }],
  [{ usbId: '0fd9:0066', driver: 'USB-Audio', cardId: 'C4K' }, {}],
  [undefined, {}],
])('%j has the quirks %j', (hardware, quirks) => {
  expect(quirksOf(hardware)).toEqual(quirks);
});
