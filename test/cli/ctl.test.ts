import {
  chmodSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { describe, expect, onTestFinished, test } from 'vitest';
import { BOARD, ROUTE, STICK, useLab } from '../support/lab.js';
import { waitFor } from '../support/program.js';
import { peak } from '../support/signal/statistics.js';
import { ctl, listenFor, playing, status } from './support.js';

const socketOf = (lab, bridge) => join(lab.folder, 'alsa-bridge', `${bridge.child.pid}.sock`);

function openClient(path) {
  const socket = connect(path).on('error', () => {});
  onTestFinished(() => void socket.destroy());
  return socket;
}

/** Sends text and reads as many answers as `count`. */
async function converse(path, text, count) {
  const socket = openClient(path);
  socket.write(text);
  const answers = [];
  for await (const line of createInterface({ input: socket })) {
    if (answers.push(JSON.parse(line)) === count) break;
  }
  return answers;
}

describe('steering, by what is heard', () => {
  test('latency moves within a second and with no click', async () => {
    const lab = useLab();
    await playing(lab, ['--latency', '50']);
    await lab.until(lab.now() + 3);
    const from = lab.now();
    expect((await ctl(lab, 'latency', '80')).stdout).toBe('running, latency 80 ms, volume 100%\n');
    const done = lab.now();
    await lab.until(done + 2.3);
    expect(lab.figures({ from: done + 1, to: done + 2 }).latencyMs).toBeCloseTo(80, 0);
    const stalls = lab.hostStalls(lab.coveredStallMs(50));
    const clicks = lab.heard().clickSeconds.filter((at) => at > from && at < done + 2);
    const atStall = (at) => stalls.some((stall) => at > stall.from - 0.05 && at < stall.to + 0.2);
    expect(clicks.filter((at) => !atStall(at))).toEqual([]);

    await ctl(lab, 'latency', '-10ms');
    await lab.until(lab.now() + 1);
    expect((await listenFor(lab, 0.5)).latencyMs).toBeCloseTo(70, 0);
  });

  test('mute is silent, and volume is what was asked for', async () => {
    const lab = useLab();
    await playing(lab, ['--latency', '50']);
    await ctl(lab, 'mute');
    const from = lab.now() + 0.3;
    await lab.until(from + 1);
    const runs = lab.played('out', { from, to: from + 0.5 });
    expect(Math.max(...runs.flatMap((run) => [peak(run.left), peak(run.right)]))).toBe(0);

    await ctl(lab, 'volume', '-6dB');
    await ctl(lab, 'unmute');
    await lab.waitForSound();
    expect((await listenFor(lab, 1)).gainDb).toBeCloseTo(-6, 1);
    await ctl(lab, 'volume', '+10');
    expect((await listenFor(lab, 1)).gainDb).toBeCloseTo(20 * Math.log10(0.601), 1);
  });

  test('pause gives the devices back, resume takes them, and stop ends it', async () => {
    const lab = useLab();
    const bridge = await playing(lab);
    expect((await ctl(lab, 'pause')).stdout).toMatch(/^paused/);
    expect([lab.openHandles('cap'), lab.openHandles('out')]).toEqual([0, 0]);
    await ctl(lab, 'latency', '90');
    await ctl(lab, 'resume');
    await lab.waitForSound();
    expect((await listenFor(lab, 1)).latencyMs).toBeCloseTo(90, -1);
    expect(await ctl(lab, 'stop')).toMatchObject({ status: 0, stdout: 'stopped\n' });
    expect((await bridge.ended).status).toBe(0);
    expect(existsSync(socketOf(lab, bridge))).toBe(false);
  });

  test('what is set while the bridge waits holds when it plays', async () => {
    const lab = useLab({
      cap: { ...STICK, faults: [{ kind: 'busy', atSeconds: 0, forSeconds: 6 }] },
    });
    const bridge = lab.command(ROUTE);
    await waitFor(() => existsSync(socketOf(lab, bridge)), 'the socket');
    await converse(
      socketOf(lab, bridge),
      '{"command":"volume","value":0.1}\n{"command":"latency","value":90}\n',
      2,
    );
    await lab.waitForSound();
    await lab.until(lab.now() + 1);
    const { gainDb, latencyMs } = await listenFor(lab, 1);
    expect(gainDb).toBeCloseTo(-20, 1);
    expect(latencyMs).toBeCloseTo(90, -1);
  });
});

describe('finding the bridge', () => {
  test('status tells the route', async () => {
    const lab = useLab();
    const bridge = await playing(lab);
    expect((await ctl(lab)).stdout).toMatch(/state +running.*capture +cap.*playback +out.*drift/s);
    expect(await status(lab)).toMatchObject({ pid: bridge.child.pid, xruns: expect.any(Object) });
  });

  test('with several, a change needs to be told which', async () => {
    const lab = useLab({ cap2: STICK, out2: BOARD });
    const first = await playing(lab);
    const second = lab.command(['-C', 'cap2', '-P', 'out2']);
    await lab.waitForSound({ playback: 'out2' });
    const refusal = await ctl(lab, 'mute');
    expect(refusal.status).toBe(2);
    expect(refusal.stderr).toContain(`--pid ${second.child.pid}  cap2 -> out2`);
    await ctl(lab, 'mute', '--pid', `${second.child.pid}`);
    expect((await status(lab, '--pid', `${first.child.pid}`)).muted).toBe(false);
    expect((await status(lab, '--pid', `${second.child.pid}`)).muted).toBe(true);
    await ctl(lab, '--all', 'stop');
    expect([(await first.ended).status, (await second.ended).status]).toEqual([0, 0]);
  });

  test.each([
    [[], 9, /no bridge is running/],
    [['--socket', 'nowhere'], 9, /no bridge listens at nowhere/],
    [['louder'], 2, /status, mute, unmute/],
    [['latency'], 2, /needs a value/],
    [['latency', '0'], 2, /1 to 10000/],
    [['mute', '--jsno'], 2, /unknown option/],
  ])('ctl %j fails', async (args, exitStatus, message) => {
    const ending = await ctl(useLab(), ...args);
    expect(ending.status).toBe(exitStatus);
    expect(ending.stderr).toMatch(message);
  });
});

describe('the socket', () => {
  test('is for the user alone, also with no runtime folder', async () => {
    const lab = useLab();
    const env = { XDG_RUNTIME_DIR: '', TMPDIR: lab.folder };
    const bridge = await playing(lab, [], env);
    const folder = join(lab.folder, `alsa-bridge-${process.geteuid()}`);
    expect(statSync(folder).mode & 0o777).toBe(0o700);
    expect(statSync(join(folder, `${bridge.child.pid}.sock`)).mode & 0o777).toBe(0o600);
    expect((await lab.command(['ctl'], env).ended).status).toBe(0);
  });

  test('is not made in a folder that others can enter, and the sound plays', async () => {
    const lab = useLab();
    const folder = join(lab.folder, 'alsa-bridge');
    mkdirSync(folder);
    chmodSync(folder, 0o777);
    const bridge = await playing(lab);
    expect(bridge.stderr).toMatch(/ctl cannot reach this bridge.*not a private folder/);
    expect(readdirSync(folder)).toEqual([]);
  });

  test.each(['notes', 'no/such/folder', 'x'.repeat(200)])(
    'cannot be at unusable path %#, and the sound plays',
    async (path) => {
      const lab = useLab();
      writeFileSync(join(lab.folder, 'notes'), 'mine');
      const bridge = await playing(lab, ['--socket', path]);
      expect(bridge.stderr).toContain('ctl cannot reach this bridge');
      expect((await bridge.stop()).status).toBe(0);
      expect(readFileSync(join(lab.folder, 'notes'), 'utf8')).toBe('mine');
    },
  );

  test.each([[[]], [['--socket', 'chosen']]])(
    'of a killed bridge does no harm, with %j',
    async (flags) => {
      const lab = useLab();
      await (await playing(lab, flags)).stop('SIGKILL');
      expect((await ctl(lab, ...flags)).status).toBe(9);
      const bridge = await playing(lab, flags);
      expect((await status(lab, ...flags)).pid).toBe(bridge.child.pid);
    },
  );

  test('of a live bridge is not taken from it', async () => {
    const lab = useLab({ cap2: STICK, out2: BOARD });
    const first = await playing(lab, ['--socket', 'chosen']);
    const second = lab.command(['-C', 'cap2', '-P', 'out2', '--socket', 'chosen']);
    await second.waitForOutput(/taken by another bridge/);
    await second.stop();
    expect((await status(lab, '--socket', 'chosen')).pid).toBe(first.child.pid);
  });

  test('answers malformed and oversized lines, and goes on', async () => {
    const lab = useLab();
    const bridge = await playing(lab);
    const bad = [
      '{"command":',
      'null',
      '\x00\xff',
      '{"command":"volume","value":{}}',
      'x'.repeat(5e6),
    ];
    const text = `${bad.join('\n')}\n\n{"command":"status"}\r\n`;
    const answers = await converse(socketOf(lab, bridge), text, bad.length + 1);
    expect(answers.map(({ error }) => error?.code)).toEqual([
      ...bad.map(() => 'INVALID_ARGUMENT'),
      undefined,
    ]);
    expect(answers.at(-1).status.state).toBe('running');
  });

  test('serves others, and lets the bridge end, while clients are stuck', async () => {
    const lab = useLab();
    const bridge = await playing(lab);
    const path = socketOf(lab, bridge);
    for (let index = 0; index < 100; index++) openClient(path).write('{"comm');
    await lab.until(lab.now() + 0.3);
    openClient(path).pause().write('{"command":"status"}\n'.repeat(50_000));
    expect((await status(lab)).state).toBe('running');
    await lab.waitForSound();
    expect((await bridge.stop()).status).toBe(0);
  });
});
