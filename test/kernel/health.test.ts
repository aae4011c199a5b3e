import { expect, test } from 'vitest';
import { type KernelRun, runInKernel } from '../support/kernel.js';
import { ROOT } from '../support/paths.js';

const HELPERS = `
  doctor() { name=$1; shift; alsa-bridge doctor --json "$@" >$LAB_OUT/$name.json; }
  # Runs the commands that an earlier doctor gave for its problems.
  cure() {
    ${process.execPath} -p "require('$LAB_OUT/$1.json').findings
      .filter(({ status, fix }) => status === 'problem' && fix).map(({ fix }) => fix).join('\\n')" |
      bash >/dev/null
  }
  await() { for _ in $(seq 300); do grep -qs "$1" "$2" && return; sleep 0.2; done; cat "$2" >&2; }
`;

function problems(run: KernelRun, name: string) {
  const { findings }: { findings: { status: string }[] } = JSON.parse(run.read(`${name}.json`));
  return findings.filter(({ status }) => status === 'problem');
}

test('doctor finds real faults, and its commands cure them', async () => {
  const run = await runInKernel({
    devices: ['hda', 'stick'],
    script: `${HELPERS}
      arecord -q -D hw:Stick -f dat /dev/null 2>/dev/null &
      echo -n $! >$LAB_OUT/pid
      await RUNNING /proc/asound/card1/pcm0c/sub0/status
      amixer -q -c Intel set Master mute
      doctor ill /dev/video0
      cure ill
      wait
      doctor cured

      doctor input --capture hw:Intel
      cure input
      doctor unmuted --capture hw:Intel

      # Where any user can reach them, wherever the checkout is.
      mkdir /tmp/checkout && mount --bind '${ROOT}' /tmp/checkout
      touch /tmp/node && mount --bind '${process.execPath}' /tmp/node
      chgrp audio /dev/snd/* && chmod 660 /dev/snd/*
      as_nobody() {
        setpriv --reuid nobody --regid nogroup "$1" /tmp/node /tmp/checkout/dist/cli.js doctor --json
      }
      as_nobody --clear-groups >$LAB_OUT/outsider.json
      as_nobody --groups=audio >$LAB_OUT/member.json`,
  });
  const pid = run.read('pid');
  expect(problems(run, 'ill'), run.stderr).toMatchObject([
    { message: `The capture hw:1,0 is held by arecord (pid ${pid}).`, fix: `kill ${pid}` },
    { check: 'mute', fix: "amixer -c 0 cset 'name=Master Playback Switch' on" },
  ]);
  expect(problems(run, 'cured')).toEqual([]);
  expect(run.read('cured.json')).toMatch(/delivers sound, with peaks at -6 dBFS/);

  expect(problems(run, 'input')).toMatchObject([
    { fix: "amixer -c 0 cset 'name=Capture Switch' on" },
    { fix: "amixer -c 0 cset 'name=Capture Volume' 70%" },
  ]);
  // The emulated card's input never delivers.
  expect(problems(run, 'unmuted')).toMatchObject([{ check: 'signal' }]);

  const denied = { check: 'permissions', fix: expect.stringMatching(/audio nobody|group-add/) };
  expect(problems(run, 'outsider')).toMatchObject([denied, denied]);
  expect(problems(run, 'member')).toEqual([]);
  expect(run.read('member.json')).toMatch(/may not have real-time priority/);
});

test('the bridge names a holder and a mute switch, and --unmute puts the switch back', async () => {
  const run = await runInKernel({
    devices: ['hda', 'vivid'],
    files: {
      'v4l2.mjs': `
        import { execSync } from 'node:child_process';
        import { findMutes } from '${ROOT}/dist/devices/mixer/capture-mutes.js';
        const states = [];
        const noteState = () => states.push(String(execSync('v4l2-ctl -d /dev/video0 -C mute')).trim());
        const find = () => findMutes({ card: 9, videoNodes: ['/dev/video0'] }, { mayOpenVideo: true });
        execSync('v4l2-ctl -d /dev/video0 -c mute=1');
        const [mute] = await find();
        const restore = await mute.unmute();
        noteState();
        await restore();
        noteState();
        execSync(mute.fixCommand);
        console.log(JSON.stringify({ description: mute.description, states, left: (await find()).length }));`,
    },
    script: `${HELPERS}
      cd $LAB_OUT
      ${process.execPath} v4l2.mjs >v4l2.json
      play() { exec alsa-bridge --capture hw:Dummy --playback hw:Intel --latency 200 "$@"; }
      switch() { amixer -c Dummy cget 'name=Master Capture Switch' | grep -o ': values.*' >>switch; }

      # A card with one subdevice, so that one program makes it busy.
      modprobe snd-dummy pcm_substreams=1
      arecord -q -D hw:Dummy -f dat /dev/null 2>/dev/null &
      holder=$!
      echo -n $holder >pid
      await RUNNING /proc/asound/card1/pcm0c/sub0/status
      play >busy.log 2>&1 &
      await pid busy.log
      kill $! $holder; wait

      play >zeros.log 2>&1 &
      await zeros zeros.log
      kill $!; wait
      switch

      play --unmute >unmute.log 2>&1 &
      await RUNNING /proc/asound/card1/pcm0c/sub0/status
      switch
      kill $!; wait
      switch`,
  });
  expect(JSON.parse(run.read('v4l2.json')), run.stderr).toEqual({
    description: 'the V4L2 control "mute" of /dev/video0',
    states: ['mute: 0', 'mute: 1'],
    left: 0,
  });
  expect(run.read('busy.log')).toContain(`arecord (pid ${run.read('pid')})`);
  expect(run.read('zeros.log')).toMatch(/zeros.*"Master Capture Switch" of card 1/);
  expect(run.read('switch').match(/o(n|ff),/g), run.read('unmute.log')).toEqual([
    'off,',
    'on,',
    'off,',
  ]);
});
