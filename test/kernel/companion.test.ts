import { expect, test } from 'vitest';
import { runInKernel } from '../support/kernel.js';

const HELPERS = `
idle() { [ "$(open_pcms)" = 0 ]; }
wakeups() { cat /proc/$1/task/*/status | awk '/^voluntary_ctxt/ { n += $2 } END { print n }'; }
`;

test('plays for as long as a V4L2 client streams, and exits with its status', async () => {
  const run = await runInKernel({
    devices: ['hda', 'stick'],
    script: `${HELPERS}
      bridge="alsa-bridge /dev/video0 --latency 200 --"
      $bridge v4l2-ctl -d /dev/video0 --stream-mmap --stream-count=150 --stream-to=/tmp/frames
      echo "streamed: $?, $(stat -c %s /tmp/frames) bytes, $(open_pcms) open"
      v4l2-ctl -d /dev/video0 --set-input 9 >/dev/null; echo "alone: $?"
      $bridge v4l2-ctl -d /dev/video0 --set-input 9 >/dev/null; echo "bridged: $?"
      alsa-bridge __complete -- /dev/v; alsa-bridge __complete -- -C hw`,
  });
  expect(run.stdout, run.stderr).toMatch(/streamed: 0, [1-9]\d* bytes, 0 open/);
  expect(run.stdout).toMatch(/alone: ([1-9]\d*)\nbridged: \1\n/);
  expect(run.stickTones().soundSeconds).toBeGreaterThan(2);
  expect(run.stdout).toMatch(/^\/dev\/video0\t\S.*^hw:1,0\t\S/ms);
});

test('--on-demand starts and stops with the client, also after a replug', async () => {
  const run = await runInKernel({
    devices: ['hda', 'stick'],
    script: `${HELPERS}
      watch() {
        v4l2-ctl -d $1 --stream-mmap >/dev/null 2>&1 & local viewer=$!
        await playing; sleep 3; echo "watched $1: $(open_pcms) open"
        kill -KILL $viewer; await idle
      }
      alsa-bridge /dev/video0 --on-demand --latency 200 2>/tmp/log & bridge=$!
      await 'said 1 "waiting for a program"'
      # V8 collects garbage once or twice after the start, at times of its own choosing.
      spell() { local before=$(wakeups $bridge); sleep 5; echo $(($(wakeups $bridge) - before)); }
      sleep 8; fewest=$( (spell; spell; spell; spell) | sort -n | head -1)
      echo "at rest: $(open_pcms) open, $fewest wake-ups"
      watch /dev/video0

      kill "$(cat /run/lab/stick.pid)"; await '[ ! -e /dev/video0 ]'
      # Another device takes the stick's video number.
      modprobe vivid n_devs=1 node_types=0x1; await '[ -e /dev/video0 ]'
      usb-stick & await 'said 1 "open /dev/video1"'
      v4l2-ctl -d /dev/video0 --stream-mmap --stream-count=15 >/dev/null 2>&1
      echo "starts: $(grep -c playing /tmp/log)"
      watch /dev/video1
      kill $bridge; wait $bridge; echo "ended: $?"; cat /tmp/log >&2`,
  });
  const [, wakeUps] = /at rest: 0 open, (\d+) wake-ups/.exec(run.stdout) ?? [];
  expect(Number(wakeUps), run.stdout + run.stderr).toBeLessThan(25);
  expect(run.stdout, run.stderr).toContain(
    'watched /dev/video0: 2 open\nstarts: 1\nwatched /dev/video1: 2 open\nended: 0',
  );
  expect(run.stickTones().soundSeconds).toBeGreaterThan(3);
});

test("the service's command waits for a stick that is plugged in later", async () => {
  const run = await runInKernel({
    devices: ['hda', 'stick'],
    script: `${HELPERS}
      kill "$(cat /run/lab/stick.pid)"; await '[ ! -e /dev/video0 ]'
      ALSA_BRIDGE_ARGS='--latency 200'
      eval "$(sed -n 's/^ExecStart=//p' share/alsa-bridge.service) 2>/tmp/log &"; bridge=$!
      await 'said 1 "waiting for a video device"'
      usb-stick & await '[ -e /dev/video0 ]'
      v4l2-ctl -d /dev/video0 --stream-mmap >/dev/null 2>&1 &
      await playing; sleep 3
      alsa-bridge ctl stop; wait $bridge; echo "ended: $?"; cat /tmp/log >&2`,
  });
  expect(run.stdout, run.stderr).toContain('stopped\nended: 0');
  expect(run.stickTones().soundSeconds).toBeGreaterThan(2);
});

test('takes cards by number and by id, also one that is still to come', async () => {
  const run = await runInKernel({
    devices: ['hda', 'stick'],
    script: `${HELPERS}
      alsa-bridge -C Stick -P 0 --latency 200 -- true
      kill "$(cat /run/lab/stick.pid)"; await '[ ! -e /proc/asound/Stick ]'
      alsa-bridge -C Stick -P Intel --latency 200 --wait 2>/tmp/log & bridge=$!
      await 'said 1 "[Ww]aiting"'
      usb-stick & await playing; sleep 3
      kill $bridge; wait $bridge; echo "ended: $?"; cat /tmp/log >&2`,
  });
  expect(run.stderr).toMatch(/playing hw:1,0 \(.*Stick.* -> hw:0,0 \(.*Intel/);
  expect(run.stdout, run.stderr).toContain('ended: 0');
  expect(run.stickTones().soundSeconds).toBeGreaterThan(2);
});

test('--on-demand waits past a webcam, and what is saved follows the stick to another port', async () => {
  const run = await runInKernel({
    devices: ['hda', 'stick'],
    script: `export XDG_CONFIG_HOME=/tmp/config
      kill "$(cat /run/lab/stick.pid)"; await '[ ! -e /dev/video0 ]'
      usb-stick -t 0201 -n Webcam -i 046d:0825 & await '[ -e /proc/asound/Webcam ]'
      alsa-bridge --on-demand --latency 210 --swap-channels 2>/tmp/log & bridge=$!
      await 'said 1 "waiting for a video device"'
      usb-stick & stick=$!
      await 'said 1 "open /dev/video2"'
      alsa-bridge ctl save; kill $bridge; wait $bridge

      kill $stick; await '[ ! -e /proc/asound/Stick ]'
      usb-stick -n Other -i 1234:5678 & await '[ -e /proc/asound/Other ]'
      alsa-bridge -C Stick --wait 2>/tmp/log & bridge=$!
      await 'said 1 "[Ww]aiting"'
      usb-stick & await 'said 1 playing'; sleep 3
      kill $bridge; wait $bridge; cat /tmp/log`,
  });
  expect(run.stdout, run.stderr).toMatch(/^saved for .*Stick.*: latency 210 ms, .*swap-channels/);
  expect(run.stdout).toMatch(/playing hw:3,0 \(.*Stick.*latency 210 ms/);
  const { soundSeconds, swappedSeconds } = run.stickTones();
  expect(soundSeconds).toBe(0);
  expect(swappedSeconds).toBeGreaterThan(1);
});
