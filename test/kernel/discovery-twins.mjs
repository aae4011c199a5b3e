// Runs inside the kernel lab, and prints what it saw as JSON.
import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync, readFileSync, writeFileSync } from 'node:fs';
import { findNode, findRoute, listDevices, watchDevices } from 'alsa-bridge';
import * as compat from 'alsa-bridge/compat';

const { captureLocator } = await import(`${process.cwd()}/dist/pcm/locate.js`);

process.env.HOME = '/tmp';
writeFileSync(
  '/tmp/.asoundrc',
  'pcm.swapped { type route slave.pcm "hw:1,0" ttable { 0.1 1 1.0 1 } }',
);

function rateOf(pcm) {
  const words = ['-D', pcm, '-f', 'dat', '-s', '480', '--dump-hw-params', '/dev/null'];
  return Number(/^RATE: (\d+)$/m.exec(spawnSync('arecord', words).stderr)?.[1]);
}

/** From the rising zero crossings in a quarter of a second, to the nearest 100 Hz. */
function leftHzOf(pcm) {
  const words = ['-q', '-D', pcm, '-f', 'S16_LE', '-c2', '-r32000', '-s8000', '-t', 'raw'];
  const sound = execFileSync('arecord', words);
  let crossings = 0;
  for (let at = 4; at < sound.length; at += 4) {
    if (sound.readInt16LE(at - 4) < 0 && sound.readInt16LE(at) >= 0) crossings++;
  }
  return Math.round((crossings * 4) / 100) * 100;
}

const plugStick = (rate) => spawn('usb-stick', ['-r', `${rate}`], { stdio: 'ignore' }).unref();
const seen = { events: [] };
const watcher = watchDevices();
for (const event of ['added', 'removed']) {
  watcher.on(event, ({ bus }) => seen.events.push(`${event} ${bus}`));
}
/** Under emulation a stick's sound can lag far enough behind its video to be a change. */
const arrivalOfSound = () =>
  new Promise((resolve) => {
    const check = (device) =>
      device.nodes.some(({ kind }) => kind === 'control') && resolve(device);
    watcher.on('added', check).on('changed', check);
  });

seen.withSound = listDevices()
  .flatMap(({ nodes }) => nodes)
  .filter(({ kind, path }) => /video|radio|frontend/.test(kind) && findRoute(path).capture)
  .map(({ path }) => path);
seen.playback = findRoute().playback.pcm;
const locators = ['/dev/video0', 'hw:1,0', 'hw:Stick', 'swapped'].map((n) => captureLocator(n));

plugStick(44100);
const videos = ['/dev/video0', (await arrivalOfSound()).nodes[0].path];
const descriptors = videos.map((path) => openSync(path, 'r'));
seen.ratesByPath = videos.map((path) => rateOf(findRoute(path).capture.pcm));
seen.ratesByDescriptor = descriptors.map((fd) => rateOf(findRoute(fd).capture.pcm));
const md = compat.discover_media_devices();
seen.compatByDescriptor = descriptors.map((fd) =>
  compat.fget_associated_device(md, null, compat.SND_CAP, fd, compat.V4L_VIDEO),
);
const control = openSync('/dev/snd/controlC1', 'r');
seen.videoOfSoundDescriptor = findNode(control).device.nodes[0].name;
closeSync(control);

process.kill(Number(readFileSync('/run/lab/stick.pid', 'utf8')));
await once(watcher, 'removed');
execFileSync('modprobe', ['snd-dummy']);
await arrivalOfSound();
seen.whileAway = locators.map((locator) => locator.candidates().map(({ pcm }) => pcm));

plugStick(32000);
await arrivalOfSound();
seen.afterReturn = locators.map((locator) => locator.candidates().map(({ pcm }) => pcm));
seen.ratesAfterReturn = seen.afterReturn.slice(0, 3).map(([pcm]) => rateOf(pcm));
seen.swappedLeftHz = leftHzOf(seen.afterReturn[3][0]);

watcher.close();
console.log(JSON.stringify(seen));
