import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, type TestContext, test } from 'vitest';
import { ctl, playing, status } from '../cli/support.js';
import { useLab } from '../support/lab.js';
import { waitFor } from '../support/program.js';
import type { SoundLab } from '../support/sound-lab.js';
import { ScriptedMpv } from './scripted-mpv.js';
import { figuresFrom, figuresSoon, onPath } from './support.js';

/** An announcement takes a moment to reach the bridge, which adds to the age that it sees. */
const TRANSIT_MS = 10;

function listen(context: TestContext, path: string, ageMs?: () => number): ScriptedMpv {
  const mpv = new ScriptedMpv(path, ageMs);
  context.onTestFinished(() => mpv.exit());
  return mpv;
}

async function withMpv(context: TestContext, ageMs?: () => number, args: string[] = []) {
  const lab = useLab({}, context);
  const socket = join(lab.folder, 'mpv.sock');
  const mpv = listen(context, socket, ageMs);
  const bridge = await playing(lab, ['--mpv-socket', socket, ...args]);
  await waitFor(() => mpv.isObserved, 'a connection');
  return { lab, mpv, bridge, socket };
}

function isAbout(actualMs: number, expectedMs: number): boolean {
  return actualMs >= expectedMs - 1 && actualMs <= expectedMs + TRANSIT_MS;
}

/** Waits until the sound that comes out is that late. */
function hearLatency(lab: SoundLab, expectedMs: number) {
  let heardMs = Number.NaN;
  return waitFor(
    async () => {
      heardMs = (await figuresFrom(lab, lab.now(), 0.2)).latencyMs;
      return isAbout(heardMs, expectedMs);
    },
    () => `a latency of ${expectedMs} ms; it is ${heardMs} ms`,
  );
}

function clicksBetween(lab: SoundLab, from: number, to: number): number[] {
  const isAtStall = (at: number) =>
    lab.hostStalls().some((stall) => at > stall.from - 0.05 && at < stall.to + 0.15);
  return lab.heard().clickSeconds.filter((at) => at > from && at < to && !isAtStall(at));
}

describe.concurrent('lip-sync with mpv', () => {
  test('makes the sound as late as the picture, with no click or gap', async (context) => {
    const { lab, mpv } = await withMpv(context, () => 214);
    const from = lab.now();
    await hearLatency(lab, 214);
    const { pictureAgeMs, following } = await status(lab);
    context.expect([isAbout(pictureAgeMs, 214), following]).toEqual([true, true]);
    for (const ageMs of [1186, 110]) {
      mpv.ageMs = () => ageMs;
      await hearLatency(lab, ageMs);
    }
    const to = lab.now();
    await lab.until(to + 0.5);
    context.expect(clicksBetween(lab, from, to)).toEqual([]);
    // The sound that the jump back needs was captured before it was asked for.
    context.expect(lab.figures({ from, to }).soundPercent).toBeGreaterThan(95);
  });

  test('adds the offset, which ctl sets and saves', async (context) => {
    const { lab, bridge, socket } = await withMpv(context, () => 100);
    await hearLatency(lab, 100);
    await ctl(lab, 'offset', '40');
    await hearLatency(lab, 140);
    await ctl(lab, 'latency', '+20');
    await hearLatency(lab, 160);
    context.expect((await ctl(lab, 'save')).status).toBe(0);
    await bridge.stop();
    await playing(lab, ['--mpv-socket', socket]);
    await hearLatency(lab, 160);
  });

  test("obeys mpv's keys, on top of the user's volume", async (context) => {
    const { expect } = context;
    const { lab, mpv } = await withMpv(context, () => 100, ['--volume', '50%']);
    await hearLatency(lab, 100);
    mpv.set('audio-delay', 0.1);
    await hearLatency(lab, 200);
    mpv.set('volume', 50);
    expect((await figuresSoon(lab)).gainDb).toBeCloseTo(20 * Math.log10(0.5 * 0.5 ** 3), 1);
    for (const key of ['mute', 'pause']) {
      mpv.set(key, true);
      expect((await figuresSoon(lab)).soundPercent).toBe(0);
      mpv.set(key, false);
      await lab.waitForSound();
    }
  });

  test('plays on through nonsense, a flood, a hang and an exit', async (context) => {
    const { lab, mpv, socket } = await withMpv(context, () => 150);
    await hearLatency(lab, 150);
    const from = lab.now();
    mpv.ageMs = undefined;
    for (const name of ['volume', 'mute', 'pause', 'audio-delay', 'time-pos']) {
      for (const value of ['yes', null, [1], {}]) mpv.set(name, value);
    }
    await mpv.send('null\n{"event":"property-change"\n\0\xff\n'.repeat(2000));
    await mpv.send(Buffer.alloc(16 << 20, 'x'));
    await waitFor(async () => (await status(lab)).pictureAgeMs === null, 'no age');
    mpv.exit();
    const figures = await figuresFrom(lab, from, lab.now() - from + 1);
    context.expect(figures.glitches).toEqual([]);
    context.expect(figures.latencySpanMs).toBeLessThan(1);
    context.expect(figures.gainDb).toBeCloseTo(0, 1);

    listen(context, socket, () => 300);
    await hearLatency(lab, 300);
  });

  test('ends the mute of an mpv that has gone', async (context) => {
    const { lab, mpv } = await withMpv(context);
    mpv.set('mute', true);
    context.expect((await figuresSoon(lab)).soundPercent).toBe(0);
    mpv.exit();
    await lab.waitForSound();
  });

  test.for([
    [-84, /no plausible age/g],
    [1e12, /no plausible age/g],
    [2, /ahead of the lowest latency/g],
  ] as const)('says once that an age of %d ms cannot be met', async ([ageMs, message], context) => {
    const { lab, bridge } = await withMpv(context, () => ageMs);
    await waitFor(() => bridge.stderr.match(message), 'the notice');
    const figures = await figuresFrom(lab, lab.now(), 2);
    context.expect(figures.latencyMs).toBeCloseTo(30, 0);
    context.expect(bridge.stderr.match(message)).toHaveLength(1);
  });

  test("follows wall-clock stamps, and takes the lead out of mpv's announcements", async (context) => {
    const wallClockLeadMs = () => Date.now() - Number(process.hrtime.bigint()) / 1e6;
    const { lab, mpv } = await withMpv(context, () => 121 - wallClockLeadMs());
    mpv.set('video-timing-offset', 0.05);
    await hearLatency(lab, 120);
    const changes = mpv.commands.filter(([verb]) => verb === 'set_property');
    context
      .expect(changes)
      .toEqual([['set_property', 'file-local-options/video-timing-offset', 0]]);
  });

  test.for([
    ['correct-pts', false],
    ['vf', [{ name: 'lavfi', params: { graph: 'setpts=N/FRAME_RATE/TB' } }]],
  ] as const)(
    'does not follow an mpv whose %s makes it count frames',
    async ([name, value], context) => {
      const { lab, mpv, bridge } = await withMpv(context);
      mpv.set(name, value);
      mpv.ageMs = () => 1060;
      await bridge.waitForOutput(/mpv counts frames/);
      context.expect((await figuresFrom(lab, lab.now() + 2, 0.4)).latencyMs).toBeCloseTo(30, 0);
    },
  );

  test('reaches a real mpv on an abstract socket', async (context) => {
    const lab = useLab({}, context);
    const mpv = ['mpv', '--vo=null', '--idle', '--volume=50', `--input-ipc-server=@${lab.folder}`];
    await playing(lab, ['--', ...mpv]);
    await waitFor(async () => (await status(lab)).volume === 0.125, "mpv's volume");
  });

  test('--latency shows the age and does not follow it', async (context) => {
    const { lab } = await withMpv(context, () => 300, ['--latency', '50']);
    await waitFor(async () => (await status(lab)).pictureAgeMs, 'an age');
    context.expect((await figuresSoon(lab)).latencyMs).toBeCloseTo(50, 0);
  });

  test('says so while no mpv listens, and follows one that comes', async (context) => {
    const lab = useLab({}, context);
    const socket = join(lab.folder, 'late.sock');
    const bridge = await playing(lab, ['--mpv-socket', socket]);
    await bridge.waitForOutput(/no lip-sync: .*--input-ipc-server=.*late.sock/);
    listen(context, socket, () => 90);
    await hearLatency(lab, 90);
  });
});

describe.concurrent('an mpv after --', () => {
  const MPV = { mpv: 'echo "words: $*"; exec sleep 60' };

  test('gets a private socket, which is removed at the end', async (context) => {
    const lab = useLab({}, context);
    const bridge = await playing(lab, ['--', 'nice', 'mpv', '--', 'file'], onPath(lab, MPV));
    const [, socket] = await bridge.waitForOutput(/words: --input-ipc-server=(\S+) -- file\n/);
    context.expect(socket).toContain(join(lab.folder, 'alsa-bridge/'));
    listen(context, socket, () => 120);
    await hearLatency(lab, 120);
    await bridge.stop();
    context.expect(existsSync(socket)).toBe(false);
  });

  test("keeps the user's socket, and is not taken for the mpv that had it", async (context) => {
    const lab = useLab({}, context);
    const socket = join(lab.folder, 'mine');
    mkdirSync(join(lab.folder, '.config/mpv'), { recursive: true });
    writeFileSync(join(lab.folder, '.config/mpv/mpv.conf'), 'input-ipc-server=~/mine\n');
    const earlier = listen(context, socket, () => 500);
    const bridge = await playing(lab, ['--', 'mpv', 'file'], onPath(lab, MPV));
    await bridge.waitForOutput(/words: file\n/);
    context.expect(earlier.isObserved).toBe(false);
    earlier.exit();
    listen(context, socket, () => 120);
    await hearLatency(lab, 120);
  });
});
