import { describe, expect, test } from 'vitest';
import { PROFILES, STICK, useLab } from '../support/lab.js';
import { ROOT } from '../support/paths.js';
import { mean } from '../support/signal/statistics.js';
import { findTwoTones } from '../support/signal/two-tones.js';
import { CALM_MS, clicks, runScript } from './script.js';

describe.concurrent('a running bridge', () => {
  test('reports what is heard, and plays through a blocked event loop', async (context) => {
    const lab = useLab({}, context);
    const { stats, blocked, freed } = await runScript(
      lab,
      `const bridge = await alsaHandler('out', 'cap', { latencyMs: ${CALM_MS} });
       await sleep(5000);
       await until(() => bridge.stats().locked);
       say('stats', bridge.stats());
       mark('blocked');
       Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2000);
       await sleep(700);
       mark('freed');
       await bridge.stop();`,
    );
    const heard = lab.figures({ from: blocked - 0.5, to: freed - 0.1 });
    expect(heard.glitches).toEqual([]);
    expect(Math.abs(heard.latencyMs - CALM_MS)).toBeLessThan(0.5);
    expect(Math.abs(stats.latencyMs - heard.latencyMs)).toBeLessThan(0.5);
    expect(Math.abs(stats.driftPpm - 200)).toBeLessThan(40);
    expect(stats.levels[0]).toBeCloseTo(-6.02, 1);
    expect(stats).toMatchObject({
      state: 'running',
      signal: 'sound',
      capture: { pcm: 'cap', format: 'S16_LE', rate: 48000, channels: 2 },
      playback: { pcm: 'out', format: 'S32_LE', rate: 48000, channels: 2 },
    });
    expect(clicks(lab)).toEqual([]);
  });

  test.for([
    ['usb', [300, 60, 1500, 25]],
    ['saa7134', [1500, 20]],
  ])(
    'on %s moves to %j ms, each within a second and without a click',
    async ([profile, steps], context) => {
      const lab = useLab({ cap: PROFILES[profile] }, context);
      const marks = await runScript(
        lab,
        `const bridge = await alsaHandler('out', 'cap', { latencyMs: ${CALM_MS} });
       await sleep(1600);
       for (const ms of ${JSON.stringify(steps)}) {
         mark(ms);
         bridge.setLatency(ms);
         await sleep(1800);
       }
       await bridge.stop();`,
      );
      for (const ms of steps) {
        const heard = lab.figures({ from: marks[ms] + 1, to: marks[ms] + 1.7 });
        expect(Math.abs(heard.latencyMs - ms), `at ${ms} ms`).toBeLessThan(1);
      }
      expect(clicks(lab, 'out', Math.min(...steps))).toEqual([]);
    },
  );

  test('fades out before it reopens a USB speaker for another latency', async (context) => {
    const lab = useLab({ out: { ...PROFILES.usb, queueMs: 16 } }, context);
    const { raised } = await runScript(
      lab,
      `const bridge = await alsaHandler('out', 'cap', { latencyMs: 20 });
       await sleep(1500);
       mark('raised');
       bridge.setLatency(${CALM_MS});
       await sleep(2000);
       await bridge.stop();`,
    );
    const reopens = lab
      .events('out')
      .filter(({ kind, seconds }) => kind === 'open' && seconds > raised);
    expect(reopens).toHaveLength(1);
    const [before] = lab.played('out', { from: raised - 0.05, to: reopens[0].seconds });
    expect(Math.max(...before.left.subarray(-24).map(Math.abs))).toBeLessThan(0.01);
    const heard = lab.figures({ from: raised + 1, to: raised + 1.9 });
    expect(Math.abs(heard.latencyMs - CALM_MS)).toBeLessThan(1);
  });

  test('fades to a volume, to mute and back', async (context) => {
    const lab = useLab({}, context);
    const { half, muted, unmuted } = await runScript(
      lab,
      `const bridge = await alsaHandler('out', 'cap', { latencyMs: ${CALM_MS} });
       const step = async (name, change) => { change(); mark(name); await sleep(1000); };
       await sleep(300);
       await step('half', () => bridge.setVolume(0.5));
       await step('muted', () => bridge.setMuted(true));
       await step('unmuted', () => bridge.setMuted(false));
       await bridge.stop();`,
    );
    const after = (at) => ({ from: at + 0.3, to: at + 0.9 });
    expect(lab.figures(after(half)).gainDb).toBeCloseTo(-6.02, 1);
    const silence = lab.played('out', after(muted)).flatMap((run) => [...run.left, ...run.right]);
    expect(new Set(silence.map(Math.abs))).toEqual(new Set([0]));
    expect(lab.figures(after(unmuted)).gainDb).toBeCloseTo(-6.02, 1);
    expect(clicks(lab)).toEqual([]);
  });

  test.for([
    ['534d:2109', 'ms2109', 0.5],
    ['534d:0021', 'ms2100', 0.25],
  ] as const)(
    'knows a MacroSilicon stick by its id %s',
    async ([usbId, profile, level], context) => {
      const lab = useLab({ cap: { ...PROFILES[profile], rightToneHz: 440 } }, context);
      const { settled } = await runScript(
        lab,
        `import { TrackingLocator } from '${ROOT}/dist/devices/locator/tracking-locator.js';
       TrackingLocator.prototype.hardware = () =>
         ({ card: 31, device: 0, usbId: '${usbId}', videoNodes: [], mediaNodes: [] });
       const bridge = await alsaHandler('out', 'cap', { latencyMs: ${CALM_MS} });
       await sleep(2000);
       mark('settled');
       await sleep(1200);
       await bridge.stop();`,
      );
      const [sound] = lab.played('out', { from: settled, to: settled + 1 });
      const tones = findTwoTones(sound, STICK.toneHz, 440);
      expect(tones.soundSeconds).toBeGreaterThan(0.5);
      expect(tones.leftLevel).toBeCloseTo(level, 2);
      expect(mean(sound.left)).toBeCloseTo(0, 2);
    },
  );

  test('waits out a shortage of descriptors', async (context) => {
    const faults = [{ kind: 'unplug', atSeconds: 4, forSeconds: 0.5 }] as const;
    const lab = useLab({ cap: { ...STICK, faults } }, context);
    const { freed } = await runScript(
      lab,
      `import { execFileSync } from 'node:child_process';
       import { closeSync, openSync } from 'node:fs';
       execFileSync('prlimit', ['--nofile=200', '--pid', process.pid]);
       const bridge = await alsaHandler('out', 'cap', { latencyMs: ${CALM_MS} });
       const hoard = [];
       while (labSeconds() < 5) {
         try {
           for (;;) hoard.push(openSync('/dev/null'));
         } catch {
           await sleep(1);
         }
       }
       for (const descriptor of hoard) closeSync(descriptor);
       mark('freed');
       await sleep(1500);
       await bridge.stop();`,
    );
    expect(lab.figures({ from: freed + 0.7, to: freed + 1.4 }).glitches).toEqual([]);
  });

  test('tells its listeners of a loss and a return', async (context) => {
    const faults = [{ kind: 'unplug', atSeconds: 4, forSeconds: 1 }] as const;
    const lab = useLab({ cap: { ...STICK, faults } }, context);
    const { events } = await runScript(
      lab,
      `const bridge = await alsaHandler('out', 'cap', { latencyMs: ${CALM_MS} });
       const events = [];
       bridge.on('state', (state) => events.push(state));
       bridge.on('notice', ({ code, side }) => events.push(code + ' ' + side));
       await until(() => events.includes('running'));
       await bridge.stop();
       say('events', events);`,
    );
    expect(events).toEqual([
      'DEVICE_LOST capture',
      'recovering',
      'DEVICE_BACK capture',
      'running',
      'stopped',
    ]);
  });
});
