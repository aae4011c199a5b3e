import { expect, test } from 'vitest';
import { runInKernel } from '../support/kernel.js';

test('a lone webcam is refused, and a stick beside it is taken under any name', async () => {
  const run = await runInKernel({
    devices: ['hda', 'stick'],
    script: `
      kill "$(cat /run/lab/stick.pid)"
      await '[ ! -e /dev/video0 ] && [ ! -e /proc/asound/Stick ]'
      usb-stick -t 0201 -n Webcam -i 046d:0825 &
      await '[ -e /proc/asound/Webcam/pcm0c ] && [ -e /dev/snd/controlC1 ]'
      running() { echo $(grep -l RUNNING /proc/asound/{Webcam,Stick}/pcm0c/sub0/status | cut -d/ -f4); }

      timeout -s KILL 60 alsa-bridge 2>$LAB_OUT/refusal
      echo "alone: $?"

      alsa-bridge --wait --latency 200 >/tmp/log 2>&1 & bridge=$!
      await 'said 1 [Ww]aiting'
      echo "waiting: $(open_pcms)"
      usb-stick -i 0fd9:0066 &
      await playing
      echo "beside: $(running)"
      kill $bridge; wait $bridge

      alsa-bridge --latency 200 >/tmp/log 2>&1 & bridge=$!
      await playing
      echo "bare: $(running)"
      kill $bridge; wait $bridge

      alsa-bridge --latency 200 -- sh -c 'sleep 200' av://v4l2:/dev/video0 >/tmp/log 2>&1 & bridge=$!
      await playing
      echo "viewer: $(running)"
      kill $bridge; wait $bridge

      node $LAB_OUT/names.mjs`,
    files: {
      'names.mjs': `
        import { findRoute } from 'alsa-bridge';
        const names = ['capture stick', '0fd9:0066', 'v4l2:///dev/video2', 'alsa://hw:2.0', 'sysdefault:CARD=Stick', 'webcam'];
        const routes = names.map((name) => findRoute(name));
        console.log('names:', routes.map(({ capture, webcam }) => capture.cardId + (webcam ? '*' : '')).join(' '));`,
    },
  });
  expect(run.stdout.trim().split('\n'), run.stderr).toEqual([
    'alone: 3',
    'waiting: 0',
    'beside: Stick',
    'bare: Stick',
    'viewer: Webcam',
    'names: Stick Stick Stick Stick Stick Webcam*',
  ]);
  expect(run.read('refusal')).toMatch(/Only a webcam has sound.*\n.*\/dev\/video0 {2}Webcam/);
});
