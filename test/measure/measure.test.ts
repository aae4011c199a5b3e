import { readFileSync, writeFileSync } from 'node:fs';
import { release } from 'node:os';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { sum } from '../../src/base/statistics.js';
import { BOARD, PROFILES, ROUTE, STICK, useLab } from '../support/lab.js';
import { CLI } from '../support/paths.js';

const cable = (delayMs) => ({ cable: { from: 'out', delayMs } });
/** Long enough to ride out the stalls of a busy machine. */
const MEASURE = ['measure', ...ROUTE, '--buffer', '100'];

async function measure(lab, ...words) {
  const { status, stdout, stderr } = await lab.command([...MEASURE, '--json', ...words]).ended;
  expect(status, stderr).toBe(0);
  return JSON.parse(stdout);
}

describe('on a virtual cable', () => {
  test.each([
    ['clean', { ...STICK, ...cable(3.21) }, BOARD],
    ['short, with equal clocks', { ...PROFILES.hda, ...cable(0.5) }, PROFILES.hda],
    ['inverted and noisy', { ...STICK, ...cable(47.777), gain: -0.5, noise: 0.02 }, BOARD],
    [
      '44.1 into 48 kHz, inverted, noisy and 1000 ppm apart',
      { ...STICK, ...cable(12.3456), ppm: -600, gain: -1, noise: 0.01 },
      { ...BOARD, rates: [44100], ppm: 400 },
    ],
    [
      '96 into 32 kHz',
      { ...PROFILES.saa7134, ...cable(250.25), ppm: 33, noise: 0.003 },
      { ...BOARD, rates: [96000] },
    ],
    ['from a USB card', { ...PROFILES.cx88, ...cable(8.8) }, { ...PROFILES.usb, ppm: 70 }],
  ])('the delay is right within a sample and the drift within 2 ppm: %s', async (_, cap, out) => {
    const result = await measure(useLab({ cap, out }), '--seconds', '4');
    const errorSamples = ((result.hardwareMs - cap.cable.delayMs) * result.capture.rate) / 1000;
    const driftPpm = ((1e6 + (cap.ppm ?? 0)) / (1e6 + (out.ppm ?? 0)) - 1) * 1e6;
    expect(Math.abs(errorSamples)).toBeLessThan(1);
    expect(Math.abs(result.driftPpm - driftPpm)).toBeLessThan(2);
    expect(result.inverted).toBe(cap.gain < 0);

    const { min, median, p99, jitter } = result.roundTripMs;
    expect(median).toBeCloseTo(result.alsaMs + result.hardwareMs, 6);
    expect(result.alsaMs).toBeGreaterThan(99);
    expect(result.alsaMs).toBeLessThan(110);
    expect(min < median && median < p99 && jitter > 0).toBe(true);
  });

  test('a capture that delivers in 64 ms bursts shows them as jitter, not as hardware', async () => {
    const result = await measure(
      useLab({ cap: { ...PROFILES.em28xx, ...cable(5) } }),
      '--seconds',
      '5',
    );
    // Its driver hears of each burst up to a millisecond late, which nobody can tell from delay.
    expect(Math.abs(result.hardwareMs - 5)).toBeLessThan(0.5);
    expect(result.roundTripMs.jitter).toBeGreaterThan(15);
    expect(result.alsaMs).toBeGreaterThan(125);
  });

  test('xruns are counted, and spoil neither figure', async () => {
    const lab = useLab({
      cap: { ...STICK, ...cable(7), faults: [{ kind: 'xrun', atSeconds: 3 }] },
      out: { ...BOARD, faults: [{ kind: 'xrun', atSeconds: 5 }] },
    });
    const { xruns, hardwareMs, driftPpm, pings } = await measure(lab, '--seconds', '7');
    expect(Math.min(xruns.capture, xruns.playback)).toBeGreaterThanOrEqual(1);
    expect(Math.abs(hardwareMs - 7)).toBeLessThan(1 / 48);
    expect(Math.abs(driftPpm - 200)).toBeLessThan(2);
    expect(pings.heard).toBeLessThanOrEqual(pings.sent);
  });

  test('a terminal gets a progress bar and the report, and --plot a picture', async () => {
    const lab = useLab({ cap: { ...STICK, ...cable(3) } });
    const command = [process.execPath, CLI, ...MEASURE, '--seconds', '2', '--plot', 'trip.svg'];
    const { status, stdout } = await lab.start(['script', '-qec', command.join(' '), '/dev/null'])
      .ended;
    expect(status, stdout).toBe(0);
    expect(stdout).toMatch(/\r\[#+-+\] +\d+%/);
    expect(stdout).toMatch(/round trip +10\d\.\d+ ms median/);
    expect(stdout).toMatch(/in the hardware +(3\.0|2\.9)\d+ ms/);
    expect(stdout).toMatch(/drift +\+(199|200)\.\d ppm/);
    const svg = readFileSync(join(lab.folder, 'trip.svg'), 'utf8');
    expect(svg).toContain('Round trip from out to cap');
    expect(svg.match(/M[\d. ]+h0/g).length).toBeGreaterThan(12);
    expect(svg).toMatch(/Period \d+.* frames, buffer 100 ms, playback 48000 Hz/);
  });

  test('takes the rate, format and period that are asked for, and says what it ran on', async () => {
    const card = { ...BOARD, rates: [44100, 48000], formats: ['S16_LE', 'S32_LE'] };
    const lab = useLab({ cap: { ...card, ...cable(3) }, out: card });
    const asked = ['--rate', '44.1k', '--format', 's16', '--period', '256', '--seconds', '2'];
    const result = await measure(lab, ...asked, '--plot', 'trip.PNG');
    const granted = { rate: 44100, format: 'S16_LE', periodFrames: 256 };
    expect(result).toMatchObject({
      playback: granted,
      capture: granted,
      settings: { ...granted, seconds: 2, bufferMs: 100 },
      kernel: release(),
      version: expect.stringMatching(/^\d+\.\d+/),
      realtime: expect.any(Boolean),
    });
    expect(Math.abs(Date.now() - Date.parse(result.date))).toBeLessThan(120_000);
    expect(Math.abs(result.hardwareMs - 3)).toBeLessThan(1 / 44.1);
    const { fromMs, binMs, counts, above } = result.histogram;
    const below = counts.slice(0, Math.floor((result.roundTripMs.median - fromMs) / binMs));
    expect(sum(below) / (sum(counts) + above)).toBeLessThanOrEqual(0.5);
    expect((sum(below) + counts[below.length]) / (sum(counts) + above)).toBeGreaterThanOrEqual(0.5);
    expect(readFileSync(join(lab.folder, 'trip.PNG')).toString('latin1', 1, 4)).toBe('PNG');
  });

  test('asks rtkit for both of its threads when it may not take the priority itself', async () => {
    const lab = useLab({ cap: { ...STICK, ...cable(3) } });
    const rtkit = `#!/bin/sh
      case "$*" in
        *RTTimeUSecMax*) echo 'variant int64 200000' ;;
        *MaxRealtimePriority*) echo 'variant int32 5' ;;
        *) sleep 0.5; echo "$*" >>'${lab.folder}/requests' ;;
      esac`;
    writeFileSync(join(lab.folder, 'dbus-send'), rtkit, { mode: 0o755 });
    const { status, stdout, stderr } = await lab.start([
      ...['env', `PATH=${lab.folder}:${process.env.PATH}`, 'prlimit', '--rtprio=0'],
      ...(process.getuid() === 0 ? ['setpriv', '--bounding-set=-sys_nice'] : []),
      ...[process.execPath, CLI, ...MEASURE, '--seconds', '2', '--json'],
    ]).ended;
    expect(status, stderr).toBe(0);
    const requests = readFileSync(join(lab.folder, 'requests'), 'utf8').trim().split('\n');
    expect(new Set(requests).size).toBe(2);
    // This stand-in raises nothing, and the time that it takes is no part of the run.
    const { realtime, history, hardwareMs } = JSON.parse(stdout);
    expect(realtime).toBe(false);
    expect(history.at(-1).seconds).toBeLessThan(2);
    expect(Math.abs(hardwareMs - 3)).toBeLessThan(1 / 48);
  });

  test('a sweep has a row for each setting, also for one that breaks up', async () => {
    const card = { ...BOARD, rates: [96000] };
    const lab = useLab({ cap: { ...card, ...cable(3) }, out: card });
    const lists = ['--periods', '1024, 512', '--buffers', '80 ms,1', '--seconds', '1.5'];
    const files = ['--csv', 'sweep.csv', '--plot', 'sweep.svg'];
    const { status, stdout, stderr } = await lab.command(['measure', ...ROUTE, ...lists, ...files])
      .ended;
    expect(status, stderr).toBe(0);
    expect(stdout).toMatch(
      /^512 +1 ms +broke up +[1-9]\d+\n512 +80 ms +[89]\d\.\d+ ms.*\n1024 +1 ms +broke up.*\n1024 +80 ms +[89]\d\./m,
    );
    expect(readFileSync(join(lab.folder, 'sweep.csv'), 'utf8').trim().split('\n')).toHaveLength(5);
    const svg = readFileSync(join(lab.folder, 'sweep.svg'), 'utf8');
    expect(svg).toMatch(/Jitter[\s\S]*Xruns[\s\S]*Period 512[\s\S]*Period 1024/);
    expect(svg).not.toMatch(/NaN/);
  });
});

describe('no figure is printed', () => {
  const from = (kind) => ({ faults: [{ kind, atSeconds: 0, forSeconds: 600 }] });
  const unplugged = { faults: [{ kind: 'unplug', atSeconds: 2, forSeconds: 600 }] };
  test.each([
    ['for other sound', { cap: STICK }, [], 7, /Nothing came back.*sound, but not the pings/],
    ['for noise', { cap: { ...STICK, gain: 0, noise: 0.1 } }, [], 7, /not the pings/],
    ['for zeros', { cap: { ...STICK, gain: 0 } }, [], 7, /Nothing came back.*only zeros/],
    ['for no data', { cap: { ...STICK, ...from('stall') } }, [], 7, /cap delivers no data/],
    ['for a playback that stands', { out: { ...BOARD, ...from('stall') } }, [], 7, /does not play/],
    ['for a capture with no clock', {}, ['-C', 'null'], 7, /capture null has no clock/],
    ['for a playback with no clock', {}, ['-P', 'null'], 7, /playback null has no clock/],
    ['for a busy device', { out: { ...BOARD, ...from('busy') } }, [], 4, /playback out is in use/],
    ['for an unknown PCM', {}, ['-C', 'nope'], 3, /nope was not found[\s\S]*\n {2}cap/],
    ['after an unplug', { cap: { ...STICK, ...unplugged } }, ['--seconds', '30'], 3, /capture cap/],
    [
      'for xruns, which it names',
      { cap: { ...STICK, ...cable(3) } },
      ['--buffer', '1'],
      7,
      /^alsa-bridge: Xruns broke the pings up: [1-9]\d* in playback.*longer than 1 ms/,
    ],
    ['for a sweep with no cable', {}, ['--sweep'], 7, /not the pings/],
    ['for a rate that a device lacks', {}, ['--rate', '11025'], 6, /it offers .*48000 Hz/],
    ['for a period in milliseconds', {}, ['--period', '2'], 2, /16 to 16384 frames/],
    ['for a plot in a format that it lacks', {}, ['--plot', 'x.jpg'], 2, /\.svg or \.png/],
    ['for too short a time', {}, ['--seconds', '0.1'], 2, /1 to 600 seconds/],
    ['for a plot that has no place', {}, ['--plot', 'no/such.svg'], 2, /no such file/],
  ])('%s', async (_, cards, words, expectedStatus, message) => {
    const { status, stdout, stderr } = await useLab(cards).command([
      ...MEASURE,
      '--json',
      '--seconds',
      '1',
      ...words,
    ]).ended;
    expect(stderr).toMatch(message);
    expect({ status, stdout }).toEqual({ status: expectedStatus, stdout: '' });
  });
});

describe('measureRoundTrip', () => {
  const run = async (lab, body) => {
    const { stdout, stderr } = await lab.script(
      `import { measureRoundTrip } from 'alsa-bridge'; ${body}`,
    ).ended;
    expect(stderr).toBe('');
    return JSON.parse(stdout);
  };

  test('reports progress, is not disturbed by a blocked event loop, and lets the process end', async () => {
    const { fractions, hardwareMs } = await run(
      useLab({ cap: { ...STICK, ...cable(20) } }),
      `const fractions = [];
      const onProgress = ({ fraction }) => {
        if (fractions.push(fraction) === 3) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1500);
      };
      const result = await measureRoundTrip('out', 'cap', { seconds: 4, bufferMs: 100, onProgress });
      console.log(JSON.stringify({ fractions, ...result }));`,
    );
    expect(Math.abs(hardwareMs - 20)).toBeLessThan(1 / 48);
    expect(fractions).toEqual(fractions.toSorted((a, b) => a - b));
    expect(fractions.at(-1)).toBe(1);
  });

  test('an abort closes both devices', async () => {
    const lab = useLab();
    const error = await run(
      lab,
      `const controller = new AbortController();
      const options = { seconds: 600, signal: controller.signal, onProgress: () => controller.abort() };
      const { name, code } = await measureRoundTrip('out', 'cap', options).catch((error) => error);
      console.log(JSON.stringify({ name, code, at: labSeconds() }));`,
    );
    expect(error).toMatchObject({ name: 'AbortError', code: 'ABORTED' });
    expect([lab.openHandles('cap', error.at), lab.openHandles('out', error.at)]).toEqual([0, 0]);
  });

  test('bad arguments are refused before anything opens', async () => {
    const lab = useLab();
    const codes = await run(
      lab,
      `const options = [{ seconds: NaN }, { seconds: '5' }, { bufferMs: 0 }, { rate: 1.5 }, { format: 's16' }, { periodFrames: 2 }, { rtkit: 1 }, { signal: {} }, { onProgress: 1 }, 5];
      const calls = [[], ['out', ''], [1, 'cap'], ...options.map((each) => ['out', 'cap', each])];
      const errors = await Promise.all(calls.map((call) => measureRoundTrip(...call).catch((error) => error)));
      console.log(JSON.stringify([...new Set(errors.map(({ code }) => code))]));`,
    );
    expect(codes).toEqual(['INVALID_ARGUMENT']);
    expect(lab.events('cap')).toEqual([]);
  });
});
