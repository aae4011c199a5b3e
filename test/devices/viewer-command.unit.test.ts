import { expect, test } from 'vitest';
import { videoOfViewer } from '../../src/devices/names/viewer-command.js';
import { Machine, stick } from './machine.js';
import { WEBCAM } from './usb-descriptors.js';

const BY_PATH = '/dev/v4l/by-path/pci-0000:00:14.0-usb-0:3:1.0-video-index0';

test.each([
  ['mpv av://v4l2:/dev/video2 --profile=low-latency', '/dev/video2'],
  [`mpv av://v4l2:${BY_PATH}`, BY_PATH],
  ['mpv av://v4l2:/dev/absent-link', '/dev/absent-link'],
  ['ffplay -f v4l2 -input_format mjpeg -i /dev/video2', '/dev/video2'],
  ['ffplay -f v4l2 /dev/tv', '/dev/tv'],
  ['vlc v4l2:///dev/video2:width=1280:height=720', '/dev/video2'],
  ['vlc v4l2:// :v4l2-dev=/dev/video2', '/dev/video2'],
  ['xawtv -C /dev/vbi0 -c /dev/video2', '/dev/video2'],
  ['tvtime --device=/dev/video7', '/dev/video7'],
  ['tvtime -d/dev/video2', '/dev/video2'],
  ['qv4l2 -d 2', '/dev/video2'],
  ['mplayer tv:// -tv driver=v4l2:device=/dev/video2:input=1', '/dev/video2'],
  ['gst-launch-1.0 v4l2src device=/dev/video2 ! autovideosink', '/dev/video2'],
  ['ffmpeg -f v4l2 -i /dev/video0 -i /dev/video2 -f v4l2 /dev/video10', '/dev/video2'],
  ['ffmpeg -i /dev/video0 -f v4l2 /dev/video10', '/dev/video10'],
  ['mpv av://v4l2:/dev/video0', '/dev/video0'],
  ['vlc v4l2://', undefined],
  ['mpv --log-file=/dev/null /home/me/dev/video2 -d 2', undefined],
  ['obs', undefined],
])('%s shows %s', (command, node) => {
  const { root } = new Machine(
    { ...stick('1-2'), usb: { '1-2': WEBCAM } },
    stick('1-3', { card: 2, video: 2 }),
    { video: [{ at: 'virtual', name: 'Loopback', nodes: ['video10'] }] },
    { links: { '/dev/tv': '/dev/video2' } },
  );
  expect(videoOfViewer(command.split(' '), root)).toBe(node);
  if (command.startsWith('qv4l2')) return;
  expect(videoOfViewer(['sh', '-c', `exec ${command} 2>/dev/null`], root)).toBe(node);
});
