import { chmodSync, chownSync, statSync, symlinkSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { diagnose } from '../../src/doctor/diagnose.js';
import { Machine as Examined } from '../../src/doctor/machine.js';
import { MACHINES, Machine, stick, usbPort } from '../devices/machine.js';
import { desktop, fault, hold, run } from './support.js';

const SOUND_FILES = ['/dev/snd/pcmC1D0c', '/dev/snd/controlC1'];

/** What is not in order. Root may open anything, so the test names the files that ann may not. */
async function faults(tree, wanted = {}, denied = []) {
  const machine = new Examined(tree.root);
  machine.mayUse = (path) => !denied.includes(path) && machine.stat(path) !== undefined;
  const findings = await diagnose(machine, wanted);
  return findings.filter(({ status }) => status !== 'ok');
}

describe('devices', () => {
  test.each(Object.entries(MACHINES))(
    '%s: each node is judged as find judges it',
    async (_, machine) => {
      const tree = new Machine(machine);
      for (const [video, capture] of Object.entries(machine.capture)) {
        const found = await faults(tree, { video });
        expect(
          found.filter(({ status }) => status === 'problem').map(({ check }) => check),
          video,
        ).toEqual([capture, machine.playback].filter((pcm) => pcm === null).map(() => 'devices'));
      }
    },
  );

  test('a pairing that is a guess is a warning', async () => {
    const tree = new Machine(MACHINES['bt878-behind-a-bridge']);
    expect(await faults(tree, { video: '/dev/video0' })).toMatchObject([
      { check: 'devices', status: 'warning' },
    ]);
  });

  test('an empty machine lacks both sides', async () => {
    expect(await faults(new Machine())).toEqual([
      fault('problem', /no video device/, 'sudo dmesg | tail'),
      fault('problem', /no playback PCM/, null),
    ]);
  });

  test('an unknown node gets the choices', async () => {
    expect(await faults(desktop(), { video: '/dev/video7' })).toEqual([
      fault('problem', /video7[\s\S]*\/dev\/video0/, null),
    ]);
  });

  test.each([
    'nonsense',
    'hw:9',
    'hw:Gone',
    'hw:1,7',
    '/dev/video9',
    'alsa_input.usb-No_Such-02.x',
  ])('a capture %s that cannot exist is a problem', async (capture) => {
    expect(await faults(desktop(), { capture })).toMatchObject([
      { check: 'devices', status: 'problem' },
    ]);
  });

  test('a capture that is no card is not called ok unseen', async () => {
    expect(await faults(desktop(), { capture: 'null' })).toEqual([
      fault('warning', /null was not checked/, null),
    ]);
  });

  test('a sound driver that is not loaded is named, also beside a stick that works', async () => {
    const silent = (port, video) => ({ ...stick(port, { video }), cards: [] });
    const tree = desktop(stick('1-3'), silent('1-4', 2), silent('1-5', 4), silent('1-6', 6));
    tree.write(`sys/devices/${usbPort('1-4')}/1-4:1.2`, { bInterfaceClass: '01' });
    const at = `sys/devices/${usbPort('1-5')}/1-5:1.0`;
    symlinkSync('../..', tree.path(`${at}/video4linux/video4/device`));
    symlinkSync('/sys/bus/usb/drivers/em28xx', tree.path(`${at}/driver`));
    expect(await faults(tree)).toEqual([
      fault('problem', /video2/, 'sudo modprobe snd-usb-audio'),
      fault('problem', /video4/, 'sudo modprobe em28xx-alsa'),
    ]);
  });
});

describe('permissions', () => {
  function withAudioGroup(members, mode = 0o660) {
    const tree = desktop();
    const isRoot = process.getuid() === 0;
    for (const file of [...SOUND_FILES, '/dev/video0']) {
      chmodSync(tree.path(file), mode);
      if (isRoot) chownSync(tree.path(file), 0, 29);
    }
    const { gid } = statSync(tree.path('/dev/video0'));
    tree.write('etc', { group: `audio:x:${gid}:${members}` });
    tree.write('proc/self', { status: 'Uid:\t1000\nGid:\t77777\nGroups:\t' });
    return tree;
  }

  test.each([
    ['not in the group', 'bob,anna', 0o660, 'sudo usermod -aG audio ann'],
    ['in it since after the login', 'bob,ann', 0o660, 'newgrp audio'],
    ['closed to the group', 'ann', 0o600, `sudo setfacl -m u:ann:rw ${SOUND_FILES.join(' ')}`],
  ])('%s', async (_, members, mode, fix) => {
    expect(await faults(withAudioGroup(members, mode), {}, SOUND_FILES)).toEqual([
      fault('problem', /pcmC1D0c, \/dev\/snd\/controlC1/, fix),
    ]);
  });

  test('a closed video node is only a warning', async () => {
    expect(await faults(withAudioGroup(''), {}, ['/dev/video0'])).toEqual([
      fault('warning', /video0/, 'sudo usermod -aG audio ann'),
    ]);
  });

  test('a container that was not given the sound devices', async () => {
    const tree = desktop();
    tree.write('', { '.dockerenv': '' });
    tree.remove('dev/snd');
    const expected = fault('problem', /container/, 'docker run --device /dev/snd ...');
    expect(await faults(tree)).toEqual([expected, expected]);
  });
});

describe('holders', () => {
  test.each([
    ['arecord', {}, fault('problem', /hw:1,0 is held by arecord \(pid 812\)/, 'kill 812')],
    ['vlc', { uid: 0 }, fault('problem', /vlc/, 'sudo kill 812')],
    ['pipewire', {}, fault('problem', /client of pipewire.*--share/, 'pactl list source-outputs')],
  ])('%s', async (comm, details, expected) => {
    const tree = desktop();
    run(tree, 812, comm, details);
    hold(tree, 'card1/pcm0c/sub0', 812);
    expect(await faults(tree)).toEqual([expected]);
  });

  test('a bridge is no fault, under whatever name it was started', async () => {
    const tree = desktop();
    run(tree, 812, 'node', { cmdline: 'node\0dist/cli.js\0' });
    tree.write('proc/815', { comm: 'bridge-device', status: 'Tgid:\t812' });
    hold(tree, 'card1/pcm0c/sub0', 815);
    hold(tree, 'card0/pcm0p/sub0', 815);
    expect(await faults(tree)).toEqual([]);
  });

  test('one from another PID namespace', async () => {
    const tree = desktop();
    hold(tree, 'card1/pcm0c/sub0', 0);
    expect(await faults(tree)).toEqual([
      fault('problem', /cannot be seen/, 'sudo fuser -v /dev/snd/pcmC1D0c'),
    ]);
  });

  test('a held playback may still be shared, and a free subdevice is enough', async () => {
    const tree = desktop();
    run(tree, 812, 'mpd');
    hold(tree, 'card0/pcm0p/sub0', 812);
    expect(await faults(tree)).toEqual([fault('warning', /playback hw:0,0.*mpd/, 'kill 812')]);
    tree.write('proc/asound/card0/pcm0p/sub1', { status: 'closed' });
    expect(await faults(tree)).toEqual([]);
  });

  test("a program on this device's DVB frontend, but not on another's", async () => {
    const hybrid = stick('1-3');
    hybrid.video[0].nodes.push('dvb1.frontend0');
    const tree = desktop(hybrid);
    for (const [pid, comm, adapter] of [
      [700, 'vdr', 0],
      [900, 'tvheadend', 1],
    ]) {
      run(tree, pid, comm, { uid: 114 });
      tree.write(`proc/${pid}/fd`, {});
      symlinkSync(`/dev/dvb/adapter${adapter}/frontend0`, tree.path(`proc/${pid}/fd/7`));
    }
    expect(await faults(tree)).toEqual([
      fault('warning', /^tvheadend \(pid 900\) has/, 'sudo kill 900'),
    ]);
  });
});

describe('real-time priority', () => {
  const fix = "echo 'ann - rtprio 95' | sudo tee /etc/security/limits.d/alsa-bridge.conf";
  test.each([
    ['a limit of 0', '0', '0 0 4294967295', [fault('warning', /real-time/, fix)]],
    ['the capability', '1ffffffffff', '0 0 4294967295', []],
    [
      'the capability in a user namespace',
      '1ffffffffff',
      '0 1000 1',
      [fault('warning', /real-time/, fix)],
    ],
  ])('%s', async (_, capabilities, mappedIds, expected) => {
    const tree = desktop();
    tree.write('proc/self', {
      status: `Uid:\t1000\nCapEff:\t${capabilities}`,
      limits: 'Max realtime priority     0                    0',
      uid_map: mappedIds,
    });
    expect(await faults(tree)).toEqual(expected);
  });

  test('the right to it is of no use under an RLIMIT_RTTIME of 0', async () => {
    const tree = desktop();
    tree.write('proc/self', { limits: 'Max realtime priority 95 95\nMax realtime timeout 0 0 us' });
    expect(await faults(tree)).toEqual([fault('warning', /RLIMIT_RTTIME/, 'prlimit --rttime')]);
  });
});
