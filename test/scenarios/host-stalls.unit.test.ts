import { expect, test } from 'vitest';
import { PROFILES } from '../../src/virtual/profiles.js';
import { coveredStallMs } from '../support/host-stalls.js';

const { usb, hda, em28xx, dmix } = PROFILES;

test.for([
  ['80 ms', 80, usb, hda, 53],
  ['30 ms', 30, usb, hda, 9],
  ['4 ms', 4, hda, hda, 0],
  ['80 ms behind bursts of 64', 80, em28xx, hda, 8],
  ['80 ms into dmix', 80, usb, dmix, 32],
] as const)('the stall that %s has to cover', ([, latencyMs, capture, playback, coveredMs]) => {
  expect(Math.round(coveredStallMs(latencyMs, capture, playback))).toBe(coveredMs);
});
