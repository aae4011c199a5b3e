import { describe, expect, test } from 'vitest';
import { BOARD, PROFILES, STICK, useLab } from '../support/lab.js';
import { runScript } from './script.js';

const always = (kind) => [{ kind, atSeconds: 0, forSeconds: 1000 }];

describe.concurrent('a start', () => {
  test.for([
    [`'out', 'nothing'`, 'DEVICE_NOT_FOUND', /capture nothing was not found.*\n {2}cap\n/s],
    [`'nothing', 'cap'`, 'DEVICE_NOT_FOUND', /playback nothing was not found.*\n {2}out\n/s],
    [`'out', '/dev/video63'`, 'DEVICE_NOT_FOUND', /video63 was not found/],
    [`'out', 'a\\x1b[2Jb'`, 'DEVICE_NOT_FOUND', /a\\x1b\[2Jb/],
    [`'out', 'busy'`, 'DEVICE_BUSY', /in use by another program/],
    [`'out', 'dvb'`, 'DEVICE_BUSY', /in use by DVB/],
    [`'denied', 'cap', { wait: 'busy' }`, 'PERMISSION_DENIED', /usermod -aG audio/],
    [`'out', 'cap', { captureRate: 22050, wait: true }`, 'FORMAT_UNSUPPORTED', /offers.* 48000 Hz/],
    [`'null', 'cap'`, 'FORMAT_UNSUPPORTED', /playback null has no clock/],
    [`'out', 'null'`, 'FORMAT_UNSUPPORTED', /capture null has no clock/],
    [`'out', 'cap', { latencyMs: 0 }`, 'INVALID_ARGUMENT', /from 1 to 10000, not 0/],
    [`'out', 'cap', { latencyMs: NaN }`, 'INVALID_ARGUMENT', /not NaN/],
    [`'out', 'cap', { latency: 30 }`, 'INVALID_ARGUMENT', /one of latencyMs/],
    [`'out', 'cap', 30`, 'INVALID_ARGUMENT', /such as \{ latencyMs: 30 \}/],
    [`'out', null`, 'INVALID_ARGUMENT', /capture must be a name/],
    [`'out', 'cap', { signal: AbortSignal.abort() }`, 'ABORTED', /aborted/],
    [`'out', 'busy', { wait: true, signal: AbortSignal.timeout(500) }`, 'ABORTED', /aborted/],
  ])('with %s rejects with %s and leaves nothing open', async ([call, code, message], context) => {
    const lab = useLab(
      {
        busy: { ...STICK, faults: always('busy') },
        dvb: { ...STICK, faults: always('tunerBusy') },
        denied: { ...BOARD, faults: always('denied') },
        spare: BOARD,
      },
      context,
    );
    const said = await runScript(
      lab,
      `await alsaHandler(${call}).catch(({ code, message }) => say('error', { code, message }));
       mark('rejected');`,
    );
    expect(said.error).toEqual({ code, message: expect.stringMatching(message) });
    expect(lab.openHandles('cap') + lab.openHandles('out')).toBe(0);
  });

  test('waits for an absent device on request', async (context) => {
    const faults = [{ kind: 'unplug', atSeconds: 0, forSeconds: 4 }] as const;
    const lab = useLab({ cap: { ...STICK, faults } }, context);
    const { started, heard, emitted } = await runScript(
      lab,
      `const heard = [], emitted = [];
       const bridge = await alsaHandler('out', 'cap', { wait: true, onNotice: ({ code }) => heard.push(code) });
       mark('started');
       bridge.on('notice', ({ code }) => emitted.push(code));
       await sleep(500);
       await bridge.stop();
       say('heard', heard);
       say('emitted', emitted);`,
    );
    expect(started).toBeGreaterThan(4);
    expect(heard).toEqual(['WAITING', 'DEVICE_BACK']);
    expect(emitted).toEqual(heard);
    expect(lab.heard().blocks.length).toBeGreaterThan(0);
  });

  test('resolves for a capture that runs without a signal', async (context) => {
    const lab = useLab({ cap: { ...STICK, faults: always('stall') } }, context);
    const { stats } = await runScript(
      lab,
      `const bridge = await alsaHandler('out', 'cap');
       say('stats', bridge.stats());
       await bridge.stop();`,
    );
    expect(stats).toMatchObject({ state: 'recovering', signal: 'none', latencyMs: null });
  });

  test('tells listeners why the latency was raised before they could listen', async (context) => {
    const lab = useLab({ cap: PROFILES.em28xx }, context);
    const { notice, stats } = await runScript(
      lab,
      `const bridge = await alsaHandler('out', 'cap', { latencyMs: 30 });
       say('notice', await new Promise((resolve) => bridge.once('notice', resolve)));
       say('stats', bridge.stats());
       await bridge.stop();`,
    );
    expect(notice.code).toBe('LATENCY_RAISED');
    expect(notice.message).toMatch(
      /from 30 to 8\d ms: the capture cap delivers in bursts of 64 ms/,
    );
    expect(stats).toMatchObject({
      requestedLatencyMs: 30,
      targetLatencyMs: stats.minimumLatencyMs,
    });
  });
});
