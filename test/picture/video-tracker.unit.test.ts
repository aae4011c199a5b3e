import { expect, test } from 'vitest';
import { findNode } from '../../src/devices/route/route.js';
import { VideoTracker } from '../../src/picture/video-tracker.js';
import { useTestAsoundrc } from '../devices/alsa-configuration.js';
import { Machine, ONBOARD, stick } from '../devices/machine.js';

useTestAsoundrc();

test.each(['1-3', '1-7'])('keeps to its stick when that returns in port %s', (port) => {
  const twin = stick('1-4', { card: 2, video: 2 });
  const machine = new Machine(ONBOARD, stick('1-3'), twin);
  const tracker = new VideoTracker(findNode('video0', { root: machine.root }), machine.root);
  machine.unplug('1-3');
  expect(tracker.locate()).toBeUndefined();
  machine.plug(stick('1-9', { card: 1, video: 0, usbId: '046d:0825' }));
  expect(tracker.locate()).toBeUndefined();
  machine.plug(stick(port, { card: 3, video: 4 }));
  expect(tracker.locate()?.node.path).toBe('/dev/video4');
});
