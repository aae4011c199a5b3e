import { expect, test } from 'vitest';
import { runInKernel } from '../support/kernel.js';

/** Sends one of mpv's text commands to the one mpv that runs. */
const TELL_MPV = `
import { connect } from 'node:net';
connect(process.argv[2]).resume().end(process.argv[3] + '\\n');
`;

const SCRIPT = `
MPV='mpv --no-config --quiet --vo=null --profile=low-latency --untimed'
tell_mpv() { '${process.execPath}' $LAB_OUT/tell-mpv.mjs /run/alsa-bridge/*.mpv "$1"; }
status() { alsa-bridge ctl status --json >$LAB_OUT/$1.json; }
# Seldom, since on the one emulated CPU each poll would delay the picture.
await_log() { for _ in $(seq 60); do grep -qE "$1" $log && return; sleep 2; done; cat $log; exit 1; }
# mpv's many libraries load far sooner while nothing plays.
mpv --version >/dev/null

log=$LAB_OUT/follow.log
alsa-bridge -- $MPV '--vf=lavfi=[deflicker=size=3:bypass=1]' av://v4l2:/dev/video0 >$log 2>&1 &
await_log 'is [56][0-9]{2} ms old'
sleep 4
status filtered
tell_mpv 'vf clr ""'
await_log 'is 1?[0-9]{1,2} ms old'
status plain
tell_mpv quit
wait $!
echo "mpv's status: $?"

# The script's bridge prints only notices, and this offset is sure to cause one.
log=$LAB_OUT/script.log
$MPV --script=share/mpv/alsa-bridge.lua --script-opts=alsa-bridge-args=--offset=-1000 av://v4l2:/dev/video0 >$log 2>&1 &
await_log 'ahead of the lowest'
status script
ls -l /proc/$(basename /run/alsa-bridge/*.sock .sock)/fd >$LAB_OUT/descriptors
kill $!
wait $!
await '[ "$(open_pcms)" = 0 ]'
`;

test('the sound follows the picture of a real mpv', async () => {
  const run = await runInKernel({
    devices: ['hda', 'stick'],
    script: SCRIPT,
    files: { 'tell-mpv.mjs': TELL_MPV },
  });
  expect(run.status, run.stdout + run.stderr).toBe(0);
  const status = (name: string) => JSON.parse(run.read(`${name}.json`));
  const log = run.read('follow.log');

  // The filter holds three of the stick's frames back, which come 200 ms apart.
  expect(status('filtered').targetLatencyMs, log).toBeGreaterThanOrEqual(580);
  expect(status('filtered').targetLatencyMs, log).toBeLessThanOrEqual(720);
  expect(status('plain').targetLatencyMs, log).toBeLessThan(200);
  expect(run.stdout).toContain("mpv's status: 0");

  expect(status('script').pictureAgeMs, run.read('script.log')).toBeTypeOf('number');
  expect(run.read('descriptors')).not.toContain('/dev/video');
  expect(run.stickTones().soundSeconds).toBeGreaterThan(5);
});
