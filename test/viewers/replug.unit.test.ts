import { expect, test } from 'vitest';
import { withNode } from '../../src/companion/viewers/replug.js';

test.each([
  ['vlc v4l2:///dev/video1 :v4l2-fps=60', 'vlc v4l2:///dev/video4 :v4l2-fps=60'],
  ['ffmpeg -i /dev/video1 -f v4l2 /dev/video10', 'ffmpeg -i /dev/video4 -f v4l2 /dev/video10'],
  ['mpv av://v4l2:/dev/v4l/by-id/usb-a+b.0', 'mpv av://v4l2:/dev/video4'],
  ['qv4l2 -d 1 -R 1', 'qv4l2 -d /dev/video4 -R 1'],
  ['qvidcap --device=1', 'qvidcap --device=/dev/video4'],
  ['viewer -d 1', 'viewer -d 1'],
])('after a replug, %s becomes %s', (before, after) => {
  const names = ['/dev/v4l/by-id/usb-a+b.0', '/dev/video1'];
  expect(withNode(before.split(' '), names, '/dev/video4').join(' ')).toBe(after);
});
