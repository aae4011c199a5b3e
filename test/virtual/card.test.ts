import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'vitest';
import type { FaultKind, VirtualCard } from '../../src/virtual/card.js';
import { BOARD, PROFILES, STICK, useLab } from '../support/lab.js';
import { waitFor } from '../support/program.js';
import { listen } from '../support/signal/listen.js';
import { mean, median } from '../support/signal/statistics.js';
import { fitTone } from '../support/signal/tone.js';
import { findTwoTones } from '../support/signal/two-tones.js';
import { readWav } from '../support/signal/wav.js';
import type { SoundLab } from '../support/sound-lab.js';

// The card is the measure of everything else, so it is tested with ALSA's own tools alone.
const STEREO = '-f S16_LE -c 2 -r 48000';
const shell = (lab: SoundLab, line: string) => lab.start(['sh', '-c', line]);
const record = (lab: SoundLab, flags: string) => shell(lab, `arecord -D cap ${flags} in.wav`).ended;
const recording = (lab: SoundLab) => readWav(join(lab.folder, 'in.wav'));
const pipe = (flags: string) =>
  `arecord -q -D cap ${flags} -t raw -F 20000 | aplay -q -D out ${flags} -t raw -B 300000`;
const withFault = (kind: FaultKind, atSeconds: number, forSeconds = 0): VirtualCard => ({
  ...STICK,
  faults: [{ kind, atSeconds, forSeconds }],
});

describe.concurrent('the virtual card', () => {
  test('shows the drift of two crystals through a plain copy', async (context) => {
    const lab = useLab({}, context);
    const copy = shell(lab, pipe(STEREO));
    const from = (await lab.waitForSound()) + 0.1;
    await lab.until(from + 2.3);
    await copy.stop();
    const figures = lab.figures({ from, to: from + 2 });
    context.expect(figures.glitches).toEqual([]);
    context.expect(figures.pitchErrorPpm).toBeCloseTo(200, -1);
    context.expect(figures.thdNDb).toBeCloseTo(-92.1, 0);
    context.expect(figures.latencyMs).toBeGreaterThan(250);
  });

  test.for(['S24_LE', 'S24_3LE', 'S32_LE', 'FLOAT_LE'] as const)(
    'agrees with libasound about %s',
    async (format, context) => {
      const cap = { ...STICK, formats: [format] };
      const lab = useLab({ cap, out: { ...BOARD, formats: [format] } }, context);
      shell(lab, pipe(STEREO).replaceAll('-D ', '-D plug:'));
      await lab.waitForSound();
      context.expect(median(lab.heard().blocks.map((block) => block.gainDb))).toBeCloseTo(0, 2);
    },
  );

  test.for(Object.entries(PROFILES))('delivers as %s', async ([, card], context) => {
    const lab = useLab({ cap: card }, context);
    const flags = `-f ${card.formats[0]} -c ${card.channels[0]} -r ${card.rates[0]} -s 2000`;
    const { status, stderr } = await record(lab, flags);
    context.expect(status, stderr).toBe(0);
  });

  test.for([
    [withFault('unplug', 0, 60), /No such file/],
    [withFault('silentUnplug', 0, 60), /No such file/],
    [withFault('busy', 0, 60), /busy/],
    [withFault('denied', 0, 60), /Permission denied/],
    [withFault('notReady', 0, Infinity), /temporarily unavailable/],
    [withFault('readError', 0, 60), /Input\/output error/],
    [withFault('tunerBusy', 0, 60), /Unable to install hw params/],
    [{ ...STICK, rejectedRates: [48000] }, /Unable to install hw params/],
    [withFault('unplug', 1.5, 60), /No such device/],
    [withFault('suspend', 1.5), /Suspended/],
    [withFault('xrun', 1.5), /overrun/],
    [withFault('doubleXrun', 1.5), /overrun[\s\S]*overrun/],
  ] as const)('fails as scheduled: %$ %1', async ([cap, message], context) => {
    const lab = useLab({ cap }, context);
    context.expect((await record(lab, `${STEREO} -d 2`)).stderr).toMatch(message);
  });

  test('refuses a second handle, and logs all three events', async (context) => {
    const lab = useLab({}, context);
    const first = shell(lab, `exec arecord -D cap ${STEREO} /dev/null`);
    await waitFor(() => lab.openHandles('cap') === 1, 'the first open');
    context.expect((await record(lab, STEREO)).stderr).toMatch(/busy/);
    await first.stop('SIGINT');
    context.expect(lab.events('cap').map(({ kind }) => kind)).toEqual(['open', 'refused', 'close']);
  });

  test('changes its true rate', async (context) => {
    const trueRates = [{ atSeconds: 1.5, rate: 32000 }];
    const lab = useLab({ cap: { ...PROFILES.usb, trueRates } }, context);
    await record(lab, `${STEREO} -d 2`);
    const { left } = recording(lab);
    context.expect(fitTone(left.subarray(0, 960), 997 / 48000).noise).toBeLessThan(1e-4);
    context.expect(fitTone(left.subarray(-960), 997 / 32000).noise).toBeLessThan(1e-4);
  });

  test('hangs at an open until the fault ends', async (context) => {
    const lab = useLab({ cap: withFault('hungOpen', 0, 2) }, context);
    await record(lab, `${STEREO} -s 100`);
    const [hung, open] = lab.events('cap');
    context.expect([hung.kind, open.kind]).toEqual(['hung', 'open']);
    context.expect(open.seconds).toBeGreaterThan(2);
  });

  test.for([
    ['wanders', { wander: { ppm: 1000, periodSeconds: 1 } }, 1 / Math.PI],
    ['loses packets', { lostPackets: { ms: 1, everySeconds: 0.5 }, toneHz: 1000 }, 4],
  ] as const)('%s', async ([, flaw, spanMs], context) => {
    const lab = useLab({ cap: { ...PROFILES.usb, ...flaw }, out: PROFILES.hda }, context);
    shell(lab, pipe(STEREO));
    const from = (await lab.waitForSound()) + 0.1;
    await lab.until(from + 2.3);
    const { latencySpanMs } = lab.figures({ from, to: from + 2 });
    context.expect(latencySpanMs / spanMs).toBeGreaterThan(0.7);
    context.expect(latencySpanMs / spanMs).toBeLessThan(1.05);
  });

  test.for([
    [{ delayMs: 1000 }, 1000],
    [{ queueMs: 5000 }, 300],
  ] as const)('plays late with %o', async ([delay, ms], context) => {
    const lab = useLab({ out: { ...BOARD, ...delay } }, context);
    shell(lab, pipe(STEREO));
    await lab.until((await lab.waitForSound()) + 0.7);
    const { latencyMs } = lab.figures({ from: 0, to: lab.now() });
    context.expect(latencyMs - ms).toBeGreaterThan(290);
    context.expect(latencyMs - ms).toBeLessThan(590);
  });

  test('loops a clip', async (context) => {
    const clipFile = join(useLab({}, context).folder, 'clip.raw');
    writeFileSync(clipFile, Int16Array.of(8192, 0, -16384, 0));
    const lab = useLab({ cap: { ...withFault('clip', 0, Infinity), clipFile } }, context);
    await record(lab, `${STEREO} -s 4`);
    context.expect([...recording(lab).left]).toEqual([0.25, -0.5, 0.25, -0.5]);
  });

  test('has a tone for each channel', async (context) => {
    const lab = useLab({ cap: { ...PROFILES.usb, channelTonesHz: [0, 440] } }, context);
    await record(lab, `${STEREO} -s 960`);
    context.expect(Math.max(...recording(lab).left)).toBe(0);
    context.expect(fitTone(recording(lab).right, 440 / 48000).noise).toBeLessThan(1e-4);
  });

  test('exchanges its sides after a restart', async (context) => {
    const cap = { ...withFault('xrun', 1.5), ppm: 0, rightToneHz: 440 };
    const lab = useLab({ cap: { ...cap, swapSidesAfterRestart: true } }, context);
    await record(lab, `${STEREO} -d 2`);
    const { left } = recording(lab);
    context.expect(fitTone(left.subarray(0, 960), 997 / 48000).noise).toBeLessThan(1e-4);
    context.expect(fitTone(left.subarray(-960), 440 / 48000).noise).toBeLessThan(1e-4);
  });

  test('sends stereo as mono, right sample first, on an offset', async (context) => {
    const lab = useLab({ cap: { ...PROFILES.ms2100, rightToneHz: 440 } }, context);
    await record(lab, '-f S16_LE -c 1 -r 96000 -d 1');
    const pairs = recording(lab);
    context.expect(mean(pairs.left)).toBeCloseTo(0.5, 2);
    const [left, right] = [pairs.left, pairs.right].map((side) => side.map((value) => value - 0.5));
    const tones = findTwoTones({ ...pairs, frameSeconds: 1 / 48000, left, right }, 997, 440);
    context.expect(tones.swappedSeconds).toBeCloseTo(1, 1);
  });

  test('carries what one card plays to another, across rates', async (context) => {
    const cable = { from: 'out', delayMs: 3.217 };
    const far = { ...PROFILES.usb, rates: [32000], ppm: -300, cable, gain: -0.5 };
    const lab = useLab({ far }, context);
    shell(lab, pipe(STEREO));
    await lab.waitForSound();
    await shell(lab, 'arecord -D far -f S16_LE -c 2 -r 32000 -d 1 in.wav').ended;
    const { blocks } = listen([recording(lab)], 997);
    context.expect(median(blocks.map((block) => block.gainDb))).toBeCloseTo(-6.02, 1);
    context.expect(median(blocks.map((block) => block.thdNDb))).toBeLessThan(-70);
  });
});
