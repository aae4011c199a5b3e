import { describe, expect, test } from 'vitest';
import { BOARD, ROUTE, STICK, useLab } from '../support/lab.js';
import { CALM_MS, runScript } from './script.js';

const fromStart = (kind, forSeconds) => [{ kind, atSeconds: 0, forSeconds }];

describe.concurrent('a device', () => {
  test('whose open gives EAGAIN at first is played by the library', async (context) => {
    const lab = useLab({ cap: { ...STICK, faults: fromStart('notReady', 3) } }, context);
    const { started } = await runScript(
      lab,
      `const bridge = await alsaHandler('out', 'cap', { latencyMs: ${CALM_MS} });
       mark('started');
       await sleep(1000);
       await bridge.stop();`,
    );
    expect(started).toBeGreaterThan(3);
    expect(lab.figures({ from: started + 0.3, to: started + 0.9 }).glitches).toEqual([]);
  });

  test('whose reads give EIO until a signal comes gets one notice, and is waited for', async (context) => {
    const lab = useLab({ cap: { ...STICK, faults: fromStart('readError', 5) } }, context);
    const { codes } = await runScript(
      lab,
      `const codes = [];
       const onNotice = ({ code }) => codes.push(code);
       const bridge = await alsaHandler('out', 'cap', { latencyMs: ${CALM_MS}, onNotice });
       await until(() => labSeconds() > 7);
       await bridge.stop();
       say('codes', codes);`,
    );
    expect(codes).toEqual(['NO_DATA', 'SIGNAL_BACK']);
    expect(lab.figures({ from: 5, to: 6.8 }).soundAfterSeconds).toBeLessThan(0.5);
  });

  test('that has no signal yet can be tapped, and the tap hears it later', async (context) => {
    const lab = useLab({ cap: { ...STICK, faults: fromStart('stall', 4) } }, context);
    const { tap } = await runScript(
      lab,
      `import { once } from 'node:events';
       const bridge = await alsaHandler('out', 'cap');
       const tap = bridge.tap();
       const [chunk] = await once(tap, 'data');
       say('tap', { rate: tap.rate, channels: tap.channels, hasBytes: chunk.length > 0 });
       await bridge.stop();`,
    );
    expect(tap).toEqual({ rate: 48000, channels: 2, hasBytes: true });
  });

  test('whose open hangs holds up neither another bridge nor the exit', async (context) => {
    const lab = useLab({ hung: { ...BOARD, faults: fromStart('hungOpen', Infinity) } }, context);
    const { code, started } = await runScript(
      lab,
      `const failed = alsaHandler('hung', 'cap').catch(({ code }) => say('code', code));
       await sleep(500);
       const bridge = await alsaHandler('out', 'cap', { latencyMs: ${CALM_MS} });
       mark('started');
       await failed;
       await bridge.stop();`,
    );
    expect(code).toBe('DEVICE_FAILED');
    expect(lab.figures({ from: started + 0.3, to: started + 1.3 }).glitches).toEqual([]);
  });

  test.for(['cap', 'out'])(
    '%s whose open hangs lets SIGTERM end the command',
    async (card, context) => {
      const profile = card === 'cap' ? STICK : BOARD;
      const lab = useLab(
        { [card]: { ...profile, faults: fromStart('hungOpen', Infinity) } },
        context,
      );
      const bridge = lab.command([...ROUTE, '--wait']);
      await bridge.waitForOutput(/does not respond/);
      expect((await bridge.stop()).status).toBe(0);
    },
  );
});
