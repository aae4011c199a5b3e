import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { BOARD, ROUTE, STICK, useLab } from '../support/lab.js';
import { jsonLines } from '../support/program.js';
import { findTwoTones } from '../support/signal/two-tones.js';
import { readWav } from '../support/signal/wav.js';
import { COMMAND, ctl, listenFor, playing, status } from './support.js';

const TWO_TONES = { ...STICK, toneHz: 440, rightToneHz: 1000 };
const savedIn = (lab) =>
  JSON.parse(readFileSync(join(lab.folder, '.config/alsa-bridge/settings.json'), 'utf8')).devices;

async function expectHeard(lab, playback: string, latencyMs: number, gainDb: number) {
  await lab.waitForSound({ playback });
  await lab.until(lab.now() + 0.7);
  expect(await listenFor(lab, 0.7, { playback })).toMatchObject({
    latencyMs: expect.closeTo(latencyMs, -1),
    gainDb: expect.closeTo(gainDb, 0),
  });
}

describe.concurrent('outputs', () => {
  test('have their own latency, volume and mute, which are saved', async (context) => {
    const lab = useLab({ second: BOARD }, context);
    const own = ['-P', 'second', '--output-latency', '200', '--output-mute'];
    const first = await playing(lab, ['-l', '100', ...own]);
    await ctl(lab, 'mute', 'toggle');
    expect((await status(lab)).outputs.map(({ muted }) => muted)).toEqual([true, true]);
    await ctl(lab, 'mute', 'toggle');
    expect((await status(lab)).outputs.map(({ muted }) => muted)).toEqual([false, true]);
    await ctl(lab, '--output', 'second', 'unmute');
    const answer = await ctl(lab, '--output', 'second', 'volume', '50%');
    expect(answer.stdout).toBe('running, latency 200 ms, volume 50%\n');
    await ctl(lab, 'latency', '+20');
    await ctl(lab, 'save');
    await first.stop();

    lab.command(['-C', 'cap']);
    await expectHeard(lab, 'out', 120, 0);
    await expectHeard(lab, 'second', 220, -6);
    await ctl(lab, 'volume', '80%');
    expect((await status(lab)).outputs.map(({ volume }) => volume)).toEqual([0.8, 0.8]);
    expect((await ctl(lab, '--output', 'third', 'mute')).stderr).toContain('It has: out, second');
    expect((await ctl(lab, 'playback', 'out')).stderr).toContain('--output out or --output second');
  });

  test('are switched, and one that cannot be opened changes nothing', async (context) => {
    const lab = useLab({ second: BOARD }, context);
    await playing(lab, ['-l', '120', '--volume', '50%']);
    expect((await ctl(lab, 'playback', 'nothing')).status).toBe(3);
    await expectHeard(lab, 'out', 120, -6);
    expect((await ctl(lab, 'playback', 'second')).stdout).toBe('cap -> second\n');
    await expectHeard(lab, 'second', 120, -6);
    expect(lab.openHandles('out')).toBe(0);
  });

  test('are switched while the start waits for a busy one', async (context) => {
    const busy = { ...BOARD, faults: [{ kind: 'busy', atSeconds: 0, forSeconds: 600 }] };
    const lab = useLab({ out: busy, second: BOARD }, context);
    const bridge = lab.command([...ROUTE, '-l', '120']);
    await bridge.waitForOutput(/busy|in use/);
    expect((await ctl(lab, 'playback', 'nothing')).status).toBe(3);
    await ctl(lab, 'playback', 'second');
    await expectHeard(lab, 'second', 120, 0);
  });

  test('follow a switch of the capture, whose settings are then the ones saved', async (context) => {
    const lab = useLab({ other: TWO_TONES, second: BOARD }, context);
    await playing(lab, ['-l', '120', '-P', 'second']);
    expect((await ctl(lab, 'capture', 'nothing')).status).toBe(3);
    expect((await ctl(lab, 'capture', 'other')).stdout).toBe('other -> out and second\n');
    const from = lab.now() + 0.3;
    await lab.until(from + 1.3);
    for (const playback of ['out', 'second']) {
      const runs = lab.played(playback, { from, to: from + 1 });
      const seconds = runs.map((run) => findTwoTones(run, 440, 1000).soundSeconds);
      expect(Math.max(...seconds)).toBeGreaterThan(0.3);
    }
    await ctl(lab, 'save');
    expect(savedIn(lab)).toEqual({
      other: { latency: 120, volume: 1, playback: ['out', 'second'] },
    });
  });
});

describe.concurrent('--record', () => {
  test('writes what a muted bridge captures, through a switch', async (context) => {
    const lab = useLab({ other: TWO_TONES }, context);
    const file = join(lab.folder, 'sound.wav');
    writeFileSync(file, 'mine');
    const refused = await lab.command([...ROUTE, '--record', file]).ended;
    expect(refused).toMatchObject({ status: 2, stderr: expect.stringContaining('--overwrite') });
    expect(readFileSync(file, 'utf8')).toBe('mine');

    const bridge = lab.command([...ROUTE, '--mute', '--json', '--record', file, '--overwrite']);
    await bridge.waitForOutput(/"event":"recording"/);
    await ctl(lab, 'capture', 'other');
    await lab.until(lab.now() + 2);
    const { stdout } = await bridge.stop();
    const { startSeconds } = jsonLines(stdout).find(({ event }) => event === 'recording');
    expect(Number(process.hrtime.bigint()) / 1e9 - startSeconds).toBeGreaterThan(2);
    expect(findTwoTones(readWav(file), 440, 1000).soundSeconds).toBeGreaterThan(1.5);
  });

  test('to a pipe is not spoilt by what a viewer prints', async (context) => {
    const lab = useLab({ cap: TWO_TONES }, context);
    const file = join(lab.folder, 'piped.wav');
    const line = `${COMMAND} ${ROUTE.join(' ')} --record - -- sh -c 'echo hello; sleep 3' | cat >"$0"`;
    const { stderr } = await lab.start(['sh', '-c', line, file]).ended;
    expect(stderr).toMatch(/^hello$/m);
    expect(readFileSync(file).includes('hello')).toBe(false);
    execFileSync('ffmpeg', ['-v', 'error', '-i', file, `${file}.wav`]);
    expect(findTwoTones(readWav(`${file}.wav`), 440, 1000).soundSeconds).toBeGreaterThan(1.5);
  });

  test.for([
    [['--record', '-', '--json'], /--json needs standard output/],
    [['--record', '-', '-d'], /no standard output/],
    [['--record', 'tape.flac'], /only WAV.*ffmpeg/],
    [['--record', 'no/such/tape.wav'], /no folder that you can write to/],
    [['--record', '--wait'], /name a file/],
    [['tape.wav'], /arecord's file is --record tape.wav/],
  ])('%j is refused', async ([args, message], context) => {
    const lab = useLab({}, context);
    const ending = await lab.command([...ROUTE, ...args]).ended;
    expect(ending).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
    expect(existsSync(join(lab.folder, 'tape.flac'))).toBe(false);
  });
});
