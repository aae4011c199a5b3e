import { describe, expect, test } from 'vitest';
import { BOARD, STICK, useLab } from '../support/lab.js';
import { fitTone } from '../support/signal/tone.js';
import { CALM_MS, clicks, runScript } from './script.js';

const opens = (lab, card) => lab.events(card).filter(({ kind }) => kind === 'open').length;

describe.concurrent('a shared capture', () => {
  test('feeds each output at its own latency, ratio and volume, and the last closes it', async (context) => {
    const lab = useLab({ second: { ...BOARD, ppm: 400, rates: [44100] } }, context);
    const { joined, left, ended } = await runScript(
      lab,
      `const first = await alsaHandler('out', 'cap', { latencyMs: 200, volume: 0.5 });
       await sleep(500);
       const second = await alsaHandler('second', 'cap', { latencyMs: ${CALM_MS} });
       mark('joined');
       await sleep(2500);
       mark('left');
       await first.stop();
       await sleep(1000);
       mark('ended');
       await second.stop();`,
    );
    const first = lab.figures({ from: joined - 0.3, to: left - 0.1 });
    const second = lab.figures({ playback: 'second', from: joined + 0.3, to: ended - 0.1 });
    expect(first.gainDb).toBeCloseTo(-6.02, 1);
    expect(second.gainDb).toBeCloseTo(0, 1);
    expect(Math.abs(second.latencyMs - CALM_MS)).toBeLessThan(0.5);
    expect([first.glitches, second.glitches]).toEqual([[], []]);
    expect(opens(lab, 'cap')).toBe(1);
    expect([lab.openHandles('cap', ended), lab.openHandles('cap')]).toEqual([1, 0]);
  });

  test('gives a later user a lower latency, and is not disturbed when it loses its output', async (context) => {
    const faults = [{ kind: 'unplug', atSeconds: 5, forSeconds: 1 }] as const;
    const lab = useLab({ second: { ...BOARD, faults } }, context);
    const { started } = await runScript(
      lab,
      `const first = await alsaHandler('out', 'cap', { latencyMs: 200 });
       mark('started');
       await sleep(500);
       const second = await alsaHandler('second', 'cap', { latencyMs: 20, wait: true });
       await until(() => labSeconds() > 8);
       await Promise.all([first.stop(), second.stop()]);`,
    );
    const first = lab.figures({ from: started + 0.3, to: 7.9 });
    expect(first.glitches).toEqual([]);
    expect(Math.abs(first.latencyMs - 200)).toBeLessThan(0.5);
    const second = lab.figures({ playback: 'second', from: 7, to: 7.9 });
    expect(Math.abs(second.latencyMs - 20)).toBeLessThan(0.5);
    expect(opens(lab, 'cap')).toBe(1);
  });

  test('refuses a later user who forces another format', async (context) => {
    const lab = useLab({ cap: { ...STICK, rates: [44100, 48000] }, second: BOARD }, context);
    const { code, state } = await runScript(
      lab,
      `const first = await alsaHandler('out', 'cap');
       await alsaHandler('second', 'cap', { captureRate: 44100 }).catch(({ code }) => say('code', code));
       say('state', first.state);
       await first.stop();`,
    );
    expect({ code, state }).toEqual({ code: 'FORMAT_UNSUPPORTED', state: 'running' });
  });

  test('is given back by pause() and taken again by resume()', async (context) => {
    const lab = useLab({}, context);
    const { paused, resumed, states, code } = await runScript(
      lab,
      `const bridge = await alsaHandler('out', 'cap', { latencyMs: 50 });
       const states = [];
       bridge.on('state', (state) => states.push(state));
       await sleep(300);
       await bridge.pause();
       mark('paused');
       bridge.setLatency(${CALM_MS});
       await sleep(300);
       await bridge.resume();
       mark('resumed');
       await sleep(1000);
       await bridge.stop();
       await bridge.resume().catch(({ code }) => say('code', code));
       say('states', states);`,
    );
    expect(lab.openHandles('cap', paused) + lab.openHandles('out', paused)).toBe(0);
    const heard = lab.figures({ from: resumed + 0.2, to: resumed + 0.9 });
    expect(Math.abs(heard.latencyMs - CALM_MS)).toBeLessThan(1);
    expect(states).toEqual(['paused', 'starting', 'running', 'stopped']);
    expect(code).toBe('STOPPED');
    expect(clicks(lab, 'out', 50)).toEqual([]);
  });

  test('gives a tap every sample, and lets a slow one lose some without harm', async (context) => {
    const lab = useLab({}, context);
    const said = await runScript(
      lab,
      `import { buffer } from 'node:stream/consumers';
       const bridge = await alsaHandler('out', 'cap', { latencyMs: ${CALM_MS} });
       const [quick, slow] = [bridge.tap(), bridge.tap()];
       const bytes = buffer(quick);
       mark('from');
       await until(() => slow.lostFrames > 0);
       mark('to');
       await bridge.stop();
       const samples = new Float32Array(new Uint8Array(await bytes).buffer);
       say('left', [...samples.filter((_, index) => index % 2 === 0).subarray(0, 48000)]);
       say('quick', { rate: quick.rate, channels: quick.channels, lostFrames: quick.lostFrames });
       say('frames', [samples.length / 2, (await buffer(slow)).length / 8 + slow.lostFrames]);`,
    );
    expect(said.quick).toEqual({ rate: 48000, channels: 2, lostFrames: 0 });
    const tone = fitTone(Float32Array.from(said.left), STICK.toneHz / (48000 * 1.00015));
    expect(tone.level).toBeCloseTo(0.5, 3);
    expect(tone.noise).toBeLessThan(1e-3);
    expect(Math.abs(said.frames[0] - said.frames[1])).toBeLessThan(2000);
    expect(lab.figures({ from: said.from + 0.2, to: said.to - 0.1 }).glitches).toEqual([]);
  });
});
