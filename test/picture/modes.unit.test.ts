import fc from 'fast-check';
import { expect, test } from 'vitest';
import { judgeMode } from '../../src/doctor/picture.js';
import { chooseMode, modeName } from '../../src/picture/modes.js';
import { modeFor, readVideoSource, toVideoSource } from '../../src/picture/video-source.js';

/** From `MJPG 1920x1080 30 25, YUYV 640x480 30`. */
function modesOf(text) {
  return text.split(', ').flatMap((line) => {
    const [pixelFormat, size, ...rates] = line.split(' ');
    const [width, height] = size.split('x').map(Number);
    return rates.map((fps) => ({ pixelFormat, width, height, fps: Number(fps) }));
  });
}

const USB2 = 'YUYV 1920x1080 5, YUYV 1280x720 10, MJPG 1920x1080 30 25, MJPG 1280x720 60 50 30';

test.each([
  [USB2, {}, 'MJPG 1280x720 60 fps'],
  ['MJPG 1920x1080 60, NV12 1920x1080 59.94, YUYV 1920x1080 30', {}, 'NV12 1920x1080 59.94 fps'],
  ['NV12 3840x2160 30, NV12 1920x1080 60', {}, 'NV12 3840x2160 30 fps'],
  ['NV12 3840x2160 24, NV12 1920x1080 50', {}, 'NV12 1920x1080 50 fps'],
  ['YUYV 300x100 25, YUYV 100x100 50', {}, 'YUYV 100x100 50 fps'],
  ['YUYV 301x100 25, YUYV 100x100 50', {}, 'YUYV 301x100 25 fps'],
  ['YUYV 1920x1080 5, YUYV 1280x720 10', {}, 'YUYV 1280x720 10 fps'],
  ['P010 3840x2160 60, H264 1920x1080 30, MJPG 1920x1080 30', {}, 'MJPG 1920x1080 30 fps'],
  ['UYVY 1280x720 0', {}, 'UYVY 1280x720'],
  [USB2, { size: { width: 1920, height: 1080 } }, 'MJPG 1920x1080 30 fps'],
  [USB2, { fps: 30 }, 'MJPG 1920x1080 30 fps'],
  [USB2, { pixelFormat: 'YUYV' }, 'YUYV 1280x720 10 fps'],
  ['YUYV 1920x1080 59.94', { fps: 60 }, 'YUYV 1920x1080 59.94 fps'],
  ['YUYV 1920x1080 60 59.94', { fps: 59.94 }, 'YUYV 1920x1080 59.94 fps'],
])('of %s, with the wish %j, it takes %s', (modes, wish, name) => {
  expect(modeName(chooseMode(modesOf(modes), wish))).toBe(name);
});

test("the choice does not depend on the driver's order", () => {
  const mode = fc.record({
    pixelFormat: fc.constantFrom('YUYV', 'MJPG', 'NV12'),
    width: fc.constantFrom(640, 1280, 1920),
    height: fc.constantFrom(481, 719, 1081),
    fps: fc.constantFrom(0, 5, 25, 29.97, 30, 50, 59.94, 60),
  });
  const property = fc.property(fc.array(mode, { minLength: 1 }), (modes) => {
    expect(modes).toContainEqual(chooseMode(modes));
    expect(chooseMode(modes.toReversed())).toEqual(chooseMode(modes));
  });
  fc.assert(property, { seed: 18, numRuns: 200 });
});

test('a wish that fits nothing is answered with the modes that there are', () => {
  const source = { path: '/dev/video2', modes: modesOf(USB2) };
  expect(() => modeFor(source, { fps: 120 })).toThrow(
    /video2 has no mode with 120 fps. It has:\n {2}MJPG 1920x1080 30 fps\n {2}YUYV 1920x1080 5 fps/,
  );
});

test.each([
  [0xff, 'YUYV 720x576 25 fps', 'top'],
  [0x1000, 'YUYV 720x480 29.97 fps', 'bottom'],
])('an analogue card with standard %i gives its whole frame', (standard, name, firstField) => {
  const current = { fourcc: Buffer.from('YUYV').readUInt32LE(), width: 320, height: 240, fps: 25 };
  const source = toVideoSource('/dev/video0', { offered: [current], current, standard, field: 4 });
  expect([modeName(modeFor(source)), source.firstField]).toEqual([name, firstField]);
  expect(modeFor(source, { size: { width: 640, height: 480 } }).width).toBe(640);
});

test('a node is not opened where that would stop the sound', async () => {
  const of = (driver) => ({
    node: { path: '/no/node' },
    device: { cards: [{ driver, id: 'TV' }] },
  });
  expect(await readVideoSource(of('SAA7134'))).toMatchObject({ isAnalogue: true });
  await expect(readVideoSource(of('USB-Audio'))).rejects.toThrow('/no/node has gone');
});

test.each([
  [
    'YUYV 1920x1080 5',
    'mpv',
    '--demuxer-lavf-o=input_format=mjpeg,video_size=1280x720,framerate=60',
  ],
  ['YUYV 1280x720 10', 'ffplay', '-input_format mjpeg -video_size 1280x720 -framerate 60'],
  [
    'MJPG 1280x720 30',
    'vlc',
    '--v4l2-chroma=MJPG --v4l2-width=1280 --v4l2-height=720 --v4l2-fps=60',
  ],
  ['YUYV 1920x1080 5', 'obs', 'MJPG 1280x720 60 fps. Choose that in its settings'],
  ['MJPG 1920x1080 30', 'mpv', undefined],
  ['MJPG 1920x1080 25', 'mpv', undefined],
  ['MJPG 1280x720 50', 'mpv', undefined],
])('doctor, for %s in %s, advises %s', (streamed, name, advice) => {
  const source = { path: '/dev/video0', modes: modesOf(USB2), current: modesOf(streamed)[0] };
  expect(judgeMode(source, { pid: 7, name })).toMatchObject([
    advice ? { status: 'warning', message: expect.stringContaining(advice) } : { status: 'ok' },
  ]);
});
