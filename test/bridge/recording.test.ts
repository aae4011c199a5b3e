import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { BOARD, STICK, useLab } from '../support/lab.js';
import { jsonLines, waitFor } from '../support/program.js';
import { summarise } from '../support/signal/figures.js';
import { listen } from '../support/signal/listen.js';
import { peak } from '../support/signal/statistics.js';
import { readWav } from '../support/signal/wav.js';
import { CALM_MS, runScript } from './script.js';

/** Lays the file on the lab's clock, so that a latency of 0 means that it is in step. */
function readRecording(lab, startSeconds, name = 'sound.wav') {
  const run = { ...readWav(join(lab.folder, name)), startSeconds: startSeconds - lab.epochSeconds };
  const frameAt = (seconds) => Math.round((seconds - run.startSeconds) / run.frameSeconds);
  // The listener takes a latency under 0 for one of almost 4 s, so it is given 1 s more.
  const heard = (toneHz) => listen([{ ...run, startSeconds: run.startSeconds + 1 }], toneHz);
  return {
    endSeconds: run.startSeconds + run.left.length * run.frameSeconds,
    peak: (from, to) => peak(run.left.subarray(frameAt(from), frameAt(to))),
    expectInStep(from, to, toneHz = STICK.toneHz) {
      const figures = summarise(heard(toneHz), { from: from + 1, to: to + 1 }, []);
      expect(figures.glitches, `from ${from} to ${to}`).toEqual([]);
      expect(Math.abs(figures.latencyMs - 1000) + figures.latencySpanMs).toBeLessThan(2);
      expect(figures.gainDb).toBeCloseTo(0, 1);
    },
  };
}

describe.concurrent('a recording', () => {
  test('keeps to the system clock through a mute, a pause and both switches', async (context) => {
    const other = { ...STICK, ppm: -900, toneHz: 1500, rates: [44100] };
    const lab = useLab({ cap: { ...STICK, ppm: 1000 }, other, second: BOARD }, context);
    const said = await runScript(
      lab,
      `const bridge = await alsaHandler('out', 'cap', { latencyMs: ${CALM_MS}, volume: 0.5 });
       const recording = await bridge.record('sound.wav');
       mark('begun');
       await sleep(1500);
       bridge.setMuted(true);
       await bridge.setPlayback('second');
       await sleep(1000);
       mark('pausing');
       await bridge.pause();
       mark('paused');
       await sleep(500);
       mark('resuming');
       await bridge.resume();
       mark('resumed');
       await sleep(1500);
       mark('switching');
       await bridge.setCapture('other');
       mark('switched');
       await sleep(1500);
       mark('stopping');
       await bridge.stop();
       const { rate, channels, format, startSeconds, frames, lostFrames } = recording;
       say('recording', { rate, channels, format, startSeconds, frames, lostFrames });`,
    );
    const { startSeconds, frames, ...rest } = said.recording;
    expect(rest).toEqual({ rate: 48000, channels: 2, format: 'S16_LE', lostFrames: 0 });
    const file = readRecording(lab, startSeconds);
    file.expectInStep(said.begun + 0.05, said.pausing - 0.05);
    expect(file.peak(said.paused + 0.05, said.resuming)).toBeLessThan(1e-4);
    file.expectInStep(said.resumed + 0.1, said.switching - 0.05);
    file.expectInStep(said.switched + 0.1, said.stopping - 0.05, 1500);
    expect(file.endSeconds).toBeGreaterThan(said.stopping);
    expect(file.endSeconds).toBeCloseTo(startSeconds - lab.epochSeconds + frames / 48000, 4);
  });

  test('is silent through an unplug, and states its length after kill -9', async (context) => {
    const faults = [{ kind: 'unplug', atSeconds: 6, forSeconds: 1 }] as const;
    const lab = useLab({ cap: { ...STICK, faults } }, context);
    const program = lab.script(
      `import { alsaHandler } from 'alsa-bridge';
       const bridge = await alsaHandler('out', 'cap', { latencyMs: ${CALM_MS} });
       console.log(JSON.stringify(await bridge.record('sound.wav')));`,
    );
    const { startSeconds } = await waitFor(() => jsonLines(program.stdout)[0], 'the start');
    await lab.until(10);
    await program.stop('SIGKILL');
    const file = readRecording(lab, startSeconds);
    file.expectInStep(5, 5.9);
    expect(file.peak(6.1, 6.9)).toBeLessThan(1e-4);
    file.expectInStep(7.5, 9.4);
    const bytes = readFileSync(join(lab.folder, 'sound.wav'));
    const statedSeconds = bytes.readUInt32LE(bytes.indexOf('data') + 4) / 4 / 48000;
    expect(startSeconds - lab.epochSeconds + statedSeconds).toBeGreaterThan(9.4);
  });

  test('that is shorter than a second has its sound too', async (context) => {
    const lab = useLab({}, context);
    const { begun, stopping, startSeconds } = await runScript(
      lab,
      `const bridge = await alsaHandler('out', 'cap', { latencyMs: ${CALM_MS} });
       const recording = await bridge.record('sound.wav');
       mark('begun');
       await sleep(600);
       mark('stopping');
       await recording.stop();
       say('startSeconds', recording.startSeconds);
       await bridge.stop();`,
    );
    readRecording(lab, startSeconds).expectInStep(begun + 0.05, stopping - 0.05);
  });

  test('overwrites nothing unasked, and refuses what cannot be written', async (context) => {
    const lab = useLab({}, context);
    for (const name of ['kept.wav', 'replaced.wav']) writeFileSync(join(lab.folder, name), 'tape');
    const { errors } = await runScript(
      lab,
      `const bridge = await alsaHandler('out', 'cap');
       await bridge.record('replaced.wav', { overwrite: true });
       const refused = [['kept.wav'], ['no/such.wav'], ['.'], [987], [''], ['x', { force: true }]];
       const calls = refused.map((values) => bridge.record(...values));
       say('errors', await Promise.all(calls.map((call) => call.catch((e) => e.code + ' ' + e.message))));
       await bridge.stop();`,
    );
    expect(errors).toEqual(
      ['exists already', 'no such file', 'directory', 'bad file', 'a path or', 'overwrite'].map(
        (words) => expect.stringMatching(`^INVALID_ARGUMENT .*${words}`),
      ),
    );
    expect(readFileSync(join(lab.folder, 'kept.wav'), 'utf8')).toBe('tape');
    expect(readFileSync(join(lab.folder, 'replaced.wav'), 'latin1')).toMatch(/^RIFF/);
  });

  test.for([
    ['a full disk', "'/dev/full'", 'no space left'],
    ['a reader that never reads', "openSync('fifo', 'r+')", 'reader is too slow'],
    ['a reader that leaves', "(spawn('head', ['-c1', 'fifo']), 'fifo')", 'reader has left'],
  ])(
    'to %s gives one notice and does not disturb the listening',
    async ([, file, words], context) => {
      const lab = useLab({}, context);
      execFileSync('mkfifo', [join(lab.folder, 'fifo')]);
      const { from, to, notices } = await runScript(
        lab,
        `import { spawn } from 'node:child_process';
       import { openSync } from 'node:fs';
       const bridge = await alsaHandler('out', 'cap', { latencyMs: ${CALM_MS} });
       const notices = [];
       bridge.on('notice', ({ code, message }) => notices.push(code + ' ' + message));
       await sleep(300);
       mark('from');
       await bridge.record(${file});
       await sleep(3200);
       mark('to');
       await bridge.stop();
       say('notices', notices);`,
      );
      expect(notices).toEqual([expect.stringMatching(`^RECORDING_FAILED .*${words}`)]);
      const heard = lab.figures({ from, to: to - 0.1 });
      expect(heard.glitches).toEqual([]);
      expect(Math.abs(heard.latencyMs - CALM_MS)).toBeLessThan(1);
    },
  );
});
