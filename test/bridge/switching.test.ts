import { describe, expect, test } from 'vitest';
import { DesktopPipeWire, DesktopPulseAudio } from '../desktop/servers.js';
import { BOARD, PROFILES, STICK, useLab } from '../support/lab.js';
import { withBuiltLibrary } from '../support/paths.js';
import { HAS_SOUND_SERVERS } from '../support/sound-servers.js';
import { CALM_MS, clicks, runScript } from './script.js';

/** The card `out` behind another plugin. */
const LAYERED = 'tee:out,/dev/null';

const opens = (lab, card) => lab.events(card).filter(({ kind }) => kind === 'open').length;

function expectCleanSound(lab, judging, gainDb = 0) {
  const heard = lab.figures(judging);
  expect(heard.glitches).toEqual([]);
  expect(Math.abs(heard.latencyMs - CALM_MS)).toBeLessThan(1);
  expect(heard.gainDb).toBeCloseTo(gainDb, 1);
}

describe.concurrent('a switch', () => {
  test('of the playback keeps the latency, the volume and every sample of a tap', async (context) => {
    const lab = useLab({ second: { ...BOARD, ppm: 300, rates: [44100] } }, context);
    const { asked, done, ended, events, stats, frames } = await runScript(
      lab,
      `const bridge = await alsaHandler('out', 'cap', { latencyMs: ${CALM_MS}, volume: 0.5 });
       const events = [];
       bridge.on('state', (state) => events.push(state));
       const chunks = [];
       bridge.tap().on('data', (chunk) => chunks.push(chunk));
       await sleep(1000);
       mark('asked');
       await bridge.setPlayback('second');
       mark('done');
       await sleep(1500);
       say('stats', bridge.stats());
       say('events', events);
       mark('ended');
       await bridge.stop();
       const samples = new Float32Array(new Uint8Array(Buffer.concat(chunks)).buffer);
       const left = samples.filter((_, index) => index % 2 === 0);
       const step = 2 * Math.cos((2 * Math.PI * ${STICK.toneHz}) / 48000);
       const jumps = left.filter((x, i) => i > 1 && Math.abs(x - step * left[i - 1] + left[i - 2]) > 0.01);
       say('frames', { all: left.length, jumps: jumps.length });`,
    );
    expectCleanSound(lab, { playback: 'second', from: asked + 0.5, to: ended - 0.1 }, -6.02);
    expect(lab.heard({}, { from: asked + 0.5, to: ended }).blocks).toEqual([]);
    expect([clicks(lab), clicks(lab, 'second')]).toEqual([[], []]);
    expect([opens(lab, 'cap'), lab.openHandles('out', done)]).toEqual([1, 0]);
    expect(events).toEqual([]);
    expect(stats).toMatchObject({ playback: { pcm: 'second', rate: 44100 }, volume: 0.5 });
    expect(frames.all).toBeGreaterThan(2.3 * 48000);
    expect(frames.jumps).toBe(0);
  });

  test('of the capture takes over the playback that the old route holds', async (context) => {
    const lab = useLab({ other: { ...PROFILES.saa7134, ppm: -200, toneHz: 1500 } }, context);
    const { asked, done, ended, hasTapEnded } = await runScript(
      lab,
      `const bridge = await alsaHandler('out', 'cap', { latencyMs: ${CALM_MS} });
       const tap = bridge.tap().resume();
       await sleep(1000);
       mark('asked');
       await bridge.setCapture('other');
       mark('done');
       await sleep(1500);
       say('hasTapEnded', tap.readableEnded === (bridge.stats().capture.rate !== tap.rate));
       mark('ended');
       await bridge.stop();`,
    );
    expectCleanSound(lab, { capture: 'other', from: asked + 0.5, to: ended - 0.1 });
    expect(lab.openHandles('cap', done)).toBe(0);
    expect(hasTapEnded).toBe(true);
    const lastOld = lab.heard().blocks.at(-1).seconds;
    expect(clicks(lab).filter((at) => at < lastOld + 0.05)).toEqual([]);
  });

  test('that fails, or names the same device, leaves the sound untouched', async (context) => {
    const busy = { ...BOARD, faults: [{ kind: 'busy', atSeconds: 0, forSeconds: 100 }] } as const;
    const lab = useLab({ busy }, context);
    const { from, to, errors, notices } = await runScript(
      lab,
      `const bridge = await alsaHandler('out', 'cap', { latencyMs: ${CALM_MS} });
       const notices = [];
       bridge.on('notice', ({ code }) => notices.push(code));
       await sleep(500);
       mark('from');
       const errors = await Promise.all(
         [
           bridge.setPlayback('nothing'),
           bridge.setPlayback('busy'),
           bridge.setCapture('nothing'),
           bridge.setCapture(''),
           bridge.setPlayback('out'),
           bridge.setPlayback('plug:out'),
           bridge.setCapture('cap'),
         ].map((call) => call.catch(({ code, side }) => code + ' ' + side)),
       );
       say('errors', errors);
       await sleep(500);
       mark('to');
       say('notices', notices);
       await bridge.stop();`,
    );
    expect(errors).toEqual([
      'DEVICE_NOT_FOUND playback',
      'DEVICE_BUSY playback',
      'DEVICE_NOT_FOUND capture',
      'INVALID_ARGUMENT capture',
      null,
      null,
      null,
    ]);
    expect(notices).toEqual([]);
    expectCleanSound(lab, { from, to });
  });

  test('makes way for the device that it holds, and goes back if that was in vain', async (context) => {
    const lab = useLab({}, context);
    const { plugged, failing, failed, ended, code, pcm } = await runScript(
      lab,
      `const bridge = await alsaHandler('out', 'cap', { latencyMs: ${CALM_MS} });
       await bridge.setPlayback('${LAYERED}');
       mark('plugged');
       say('pcm', bridge.stats().playback.pcm);
       await sleep(1000);
       mark('failing');
       await bridge.setCapture('cap', { captureRate: 8000 }).catch(({ code }) => say('code', code));
       mark('failed');
       await sleep(1000);
       mark('ended');
       await bridge.stop();`,
    );
    expect({ code, pcm }).toEqual({ code: 'FORMAT_UNSUPPORTED', pcm: LAYERED });
    expectCleanSound(lab, { from: plugged + 0.3, to: failing - 0.05 });
    expectCleanSound(lab, { from: failed + 0.3, to: ended - 0.1 });
    expect(clicks(lab)).toEqual([]);
  });

  test('of the playback plays at once at a long latency', async (context) => {
    const lab = useLab({ second: BOARD }, context);
    const { asked } = await runScript(
      lab,
      `const bridge = await alsaHandler('out', 'cap', { latencyMs: 1500 });
       await sleep(2000);
       mark('asked');
       await bridge.setPlayback('second');
       await sleep(1300);
       await bridge.stop();`,
    );
    const heard = lab.figures({ playback: 'second', from: asked + 0.5, to: asked + 1.2 });
    expect(heard.glitches).toEqual([]);
    expect(Math.abs(heard.latencyMs - 1500)).toBeLessThan(1);
  });
});

describe.runIf(HAS_SOUND_SERVERS || process.env.CI).concurrent('a switch under', () => {
  test.for([
    ['PipeWire', DesktopPipeWire],
    ['PulseAudio', DesktopPulseAudio],
  ] as const)('%s goes to a sink, a source and a card', async ([, Server], context) => {
    const source = 'alsa_input.usb-Lab_Stick-02.analog-stereo';
    const cards = { headset: BOARD, direct: BOARD, other: { ...STICK, toneHz: 1500 } };
    const lab = useLab(cards, context);
    const server = new Server(lab);
    await server.start();
    await server.addSink('headset', 'USB Headset', 'headset');
    await server.addSource(source, 'other');
    const script = `import { alsaHandler } from 'alsa-bridge';
      import { createInterface } from 'node:readline';
      const bridge = await alsaHandler('auto', 'cap', { latencyMs: 200 });
      for await (const line of createInterface(process.stdin)) {
        const [method, name] = JSON.parse(line);
        await bridge[method](name);
      }`;
    const host = lab.start(
      [process.execPath, '--input-type=module', '-e', withBuiltLibrary(script)],
      server.clientEnv,
    );
    let old = { playback: 'out', capture: 'cap' };
    await lab.waitForSound(old);
    for (const [call, route] of [
      [['setPlayback', 'USB Headset'], { playback: 'headset', capture: 'cap' }],
      [['setCapture', source], { playback: 'headset', capture: 'other' }],
      [['setPlayback', 'direct'], { playback: 'direct', capture: 'other' }],
      [['setPlayback', 'auto'], { playback: 'out', capture: 'other' }],
    ] as const) {
      host.child.stdin.write(`${JSON.stringify(call)}\n`);
      const from = (await lab.waitForSound(route)) + 0.5;
      await lab.until(from + 0.5);
      expect(lab.heard(old, { from, to: lab.now() }).blocks, `after ${call}`).toEqual([]);
      old = route;
    }
  });
});
