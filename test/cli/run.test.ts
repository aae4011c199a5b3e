import { describe, expect, test } from 'vitest';
import { BOARD, PROFILES, ROUTE, STICK, useLab } from '../support/lab.js';
import { jsonLines, waitFor } from '../support/program.js';
import { mean } from '../support/signal/statistics.js';
import { findTwoTones } from '../support/signal/two-tones.js';
import { COMMAND, listenFor, playing, status } from './support.js';

describe('a plain run', () => {
  test.each(['SIGINT', 'SIGTERM', 'SIGHUP'])(
    'says what it plays, and %s ends it',
    async (signal) => {
      const lab = useLab();
      const bridge = await playing(lab, ['--latency', '0,06s']);
      expect((await listenFor(lab, 1)).latencyMs).toBeCloseTo(60, -1);
      const ending = await bridge.stop(signal);
      expect(ending).toMatchObject({ status: 0, stdout: '' });
      expect(ending.stderr).toMatch(
        /^alsa-bridge: playing cap, 48000 Hz stereo S16_LE -> out, 48000 Hz stereo S32_LE, latency 60 ms$/m,
      );
      expect([lab.openHandles('cap'), lab.openHandles('out')]).toEqual([0, 0]);
    },
  );

  test.each([
    ['xawtv', '-alsa-cap cap -alsa-pb out -alsa-latency 70'],
    ['tvtime', '--alsainputdev=cap --alsaoutputdev=out --alsalatency=70'],
    ['alsaloop', '-C cap -P out -t 70000 -r 48000 -c 2 -f S16_LE'],
  ])("takes %s's spellings", async (_program, words) => {
    const lab = useLab();
    lab.command(words.split(' '));
    await lab.waitForSound();
    expect((await status(lab)).requestedLatencyMs).toBe(70);
  });

  test('feeds several outputs from one open capture', async () => {
    const lab = useLab({ second: { ...BOARD, ppm: 300 } });
    await playing(lab, ['--playback', 'second', '--volume', '-6dB', '--latency', '80']);
    await lab.waitForSound({ playback: 'second' });
    expect((await listenFor(lab, 1)).gainDb).toBeCloseTo(-6, 1);
    expect((await listenFor(lab, 1, { playback: 'second' })).gainDb).toBeCloseTo(-6, 1);
    expect(lab.openHandles('cap')).toBe(1);
    expect((await status(lab)).outputs.map(({ playback }) => playback.pcm)).toEqual([
      'out',
      'second',
    ]);
  });
});

describe('waiting', () => {
  test.each([
    ['busy', []],
    ['unplug', ['--wait']],
  ])('outlasts the fault %s at the start, with one line', async (kind, flags) => {
    const lab = useLab({ cap: { ...STICK, faults: [{ kind, atSeconds: 0, forSeconds: 4 }] } });
    const bridge = await playing(lab, flags);
    expect(bridge.stderr.match(/waiting/gi)).toHaveLength(1);
  });

  test('does not wait for an absent device unless asked to', async () => {
    const lab = useLab({
      cap: { ...STICK, faults: [{ kind: 'unplug', atSeconds: 0, forSeconds: 99 }] },
    });
    expect((await lab.command(ROUTE).ended).status).toBe(3);
  });

  test.each([
    ['a PCM', ROUTE],
    ['a video node', ['/dev/video99']],
  ])('ends on SIGTERM while it waits for %s', async (_what, args) => {
    const lab = useLab({
      cap: { ...STICK, faults: [{ kind: 'unplug', atSeconds: 0, forSeconds: 99 }] },
    });
    const bridge = lab.command([...args, '--wait']);
    await bridge.waitForOutput(/waiting/i);
    expect((await bridge.stop()).status).toBe(0);
  });
});

describe('awkward devices', () => {
  const twoTones = { toneHz: 440, rightToneHz: 1000 };

  async function play(card, flags) {
    const lab = useLab({ cap: card });
    await lab.command([...ROUTE, '--latency', '80', ...flags]).waitForOutput(/playing/);
    const from = lab.now() + 1;
    await lab.until(from + 1.3);
    const runs = lab.played('out', { from, to: from + 1 });
    return { lab, run: runs.toSorted((a, b) => b.left.length - a.left.length)[0] };
  }

  test('--swap-channels', async () => {
    const { run } = await play({ ...STICK, ...twoTones }, ['--swap-channels']);
    expect(findTwoTones(run, 1000, 440).soundSeconds).toBeGreaterThan(0.3);
  });

  test('--macrosilicon', async () => {
    const { run } = await play({ ...PROFILES.ms2109, ...twoTones }, ['--macrosilicon']);
    expect(findTwoTones(run, 440, 1000).soundSeconds).toBeGreaterThan(0.3);
  });

  test.each([
    [['--remove-dc'], 0],
    [[], 0.25],
  ])('an offset with %j', async (flags, offset) => {
    const { run } = await play({ ...STICK, dcOffset: 0.25 }, flags);
    expect(mean(run.left)).toBeCloseTo(offset, 1);
  });

  test('a forced rate, channel count and format', async () => {
    const forced = '--capture-rate 44.1k --capture-channels mono --capture-format s16';
    const { lab } = await play({ ...PROFILES.hda, channels: [1, 2] }, forced.split(' '));
    expect((await status(lab)).capture).toMatchObject({
      rate: 44100,
      channels: 1,
      format: 'S16_LE',
    });
  });
});

describe('mistakes', () => {
  test.each([
    ['-C cap -P out --latency soon', 2, /1 to 10000 ms/],
    ['-C cap -P out --latency 0', 2, /1 to 10000 ms/],
    ['-C cap -P out --latency 10001', 2, /1 to 10000 ms/],
    ['--latncy 30', 2, /Did you mean --latency/],
    ['-C nothing -P out', 3, /nothing.*\n {2}cap$/ms],
    ['-C cap -P nothing', 3, /nothing.*\n {2}out$/ms],
    ['-C cap -P out -P nothing', 3, /nothing/],
    ['/dev/video99', 3, /video99/],
    ['/dev/video99 -C cap -P out', 3, /video99/],
    ['/etc/passwd --wait', 3, /can never appear/],
    ['-C hww:1 -P out --wait', 3, /can never appear/],
    ['-C cap -P hw:99 --wait', 3, /can never appear/],
    ['-P out -- true av://v4l2:/dev/video99', 3, /video99/],
    ['-C cap -P out --pick-channels 0', 2, /one channel or two/],
    ['-C cap -P out -d -- true', 2, /Leave out -d/],
    ['status', 2, /alsa-bridge ctl status/],
    ['demo now', 2, /too many arguments.*See --help/],
    ['lsit', 3, /neither a video node nor a command \(.*ctl/],
    ['/dev/video99 mpv', 2, /put -- before a viewer/],
    ['-C cap -P out --', 2, /name a viewer/],
    ['-C cap -P out --on-demand', 2, /needs a video node/],
    ['-C cap -P out --follow-pid 4194304', 2, /no process 4194304/],
    ['-C cap -P out -r 44100', 6, /offers .*48000/],
  ])('%s', async (words, exitStatus, message) => {
    const ending = await useLab().command(words.split(' ')).ended;
    expect(ending).toMatchObject({ status: exitStatus, stdout: '' });
    expect(ending.stderr).toMatch(message);
    expect(ending.stderr).not.toMatch(/^ +at |ALSA lib/m);
  });

  test('a name cannot steer the terminal', async () => {
    const { stderr } = await useLab().command(['-C', 'a\x1b[2Jb', '-P', 'out']).ended;
    expect(stderr).toContain('a\\x1b[2Jb');
    expect(stderr).not.toContain('\x1b');
  });
});

describe('--json', () => {
  test('gives events and statistics, and nothing else', async () => {
    const lab = useLab({
      cap: { ...STICK, faults: [{ kind: 'unplug', atSeconds: 4, forSeconds: 1 }] },
    });
    const bridge = await playing(lab, ['--json']);
    await bridge.waitForOutput(/DEVICE_BACK.*"event":"stats"/s);
    const { stdout, stderr } = await bridge.stop();
    const lines = stdout
      .trimEnd()
      .split('\n')
      .map((line) => JSON.parse(line));
    const of = (kind) => lines.filter(({ event }) => event === kind);
    expect(stderr).toBe('');
    expect(of('started')).toMatchObject([{ capture: { pcm: 'cap' }, playback: { pcm: 'out' } }]);
    expect(of('notice').map(({ code }) => code)).toContain('DEVICE_LOST');
    expect(
      of('state')
        .map(({ state }) => state)
        .join(),
    ).toMatch(/^starting,running,recovering,.*running,stopped$/);
    expect(of('stats').at(-1)).toMatchObject({
      requestedLatencyMs: 30,
      driftPpm: expect.any(Number),
    });
  });

  test('stays JSON beside the trace of -v', async () => {
    const bridge = useLab().command([...ROUTE, '--json', '-v']);
    await bridge.waitForOutput(/ratio/);
    const { stdout, stderr } = await bridge.stop();
    expect(jsonLines(stdout)).toHaveLength(stdout.trimEnd().split('\n').length);
    expect(stderr).toMatch(/^\[ +[\d.]+\] alsa-bridge \d\S+, Node \S+, Linux \S+/);
    expect(stderr).toMatch(/capture format.*S16_LE.*48000/);
  });

  test('gives a failure its code', async () => {
    const { stdout } = await useLab().command(['-C', 'nothing', '-P', 'out', '--json']).ended;
    expect(jsonLines(stdout).at(-1)).toMatchObject({ event: 'error', code: 'DEVICE_NOT_FOUND' });
  });
});

describe.each([['--json'], ['--plain']])('the reader of %s', (mode) => {
  const faults = [{ kind: 'unplug', atSeconds: 3, forSeconds: 0.5 }];

  async function expectSoundToGoOn(lab, bridge) {
    // Only the event loop can bring the sound back after the unplug.
    await lab.until(3.5);
    await lab.waitForSound();
    await waitFor(async () => (await status(lab)).state === 'running', 'the running state');
    expect((await bridge.stop()).status).toBe(0);
  }

  test('may go away', async () => {
    const lab = useLab({ cap: { ...STICK, faults } });
    const bridge = lab.command([...ROUTE, mode]);
    bridge.child.stdout.destroy();
    bridge.child.stderr.destroy();
    await expectSoundToGoOn(lab, bridge);
  });

  test('may let the pipe fill', async () => {
    const lab = useLab({ cap: { ...STICK, faults } });
    const script = `mkfifo full; exec 3<>full
      dd if=/dev/zero of=full oflag=nonblock bs=4096 2>/dev/null
      exec ${COMMAND} ${ROUTE.join(' ')} ${mode} >&3 2>&3`;
    await expectSoundToGoOn(lab, lab.start(['sh', '-c', script]));
  });
});

test('the demo says what it is, locks and ends by itself', { timeout: 90_000 }, async () => {
  const { status: exitStatus, stderr } = await useLab().command(['demo']).ended;
  expect(exitStatus, stderr).toBe(0);
  expect(stderr).toMatch(/^alsa-bridge: DEMO: .*200 ppm/);
  const [, driftPpm] = [...stderr.matchAll(/drift (\S+) ppm, locked/g)].at(-1);
  expect(Math.abs(driftPpm - 200)).toBeLessThan(20);
});
