import { describe, test } from 'vitest';
import { DesktopPipeWire } from '../desktop/servers.js';
import { STICK, useLab } from '../support/lab.js';
import { HAS_SOUND_SERVERS, PipeWire, PulseAudio } from '../support/sound-servers.js';
import { Scenario } from './scenario.js';

const LATENCY_MS = 200;
/** A server tells its clients of its own delay only roughly. */
const TOLERANCE_MS = 10;
/** The server's own buffer is smaller than our latency, and outlasts no longer stall. */
const COVERED_STALL_MS = 8;

// In CI their absence is a failure.
describe.runIf(HAS_SOUND_SERVERS || process.env.CI).concurrent('`default` through', () => {
  test.for([
    ['PipeWire', 'SIGTERM', PipeWire],
    ['PipeWire', 'SIGKILL', PipeWire],
    ['PulseAudio', 'SIGTERM', PulseAudio],
    ['PulseAudio', 'SIGKILL', PulseAudio],
  ] as const)('%s holds its latency, and outlives a %s', async ([, signal, Server], context) => {
    const lab = useLab({}, context);
    const server = new Server(lab);
    await server.start();
    const args = ['--capture', 'cap', '--playback', 'default', '--latency', `${LATENCY_MS}`];
    const run = new Scenario(context, lab, lab.command(args, server.clientEnv));

    const expectHeldLatency = async () => {
      const figures = await run.steadySound(5, 3, COVERED_STALL_MS);
      run.expect(Math.abs(figures.latencyMs - LATENCY_MS), figures).toBeLessThan(TOLERANCE_MS);
      // A server that a stall made underrun is late by that much, until the bridge has seen it.
      const allowedSpanMs = TOLERANCE_MS + 2 * figures.worstHostStallMs;
      run.expect(figures.latencySpanMs, figures).toBeLessThan(allowedSpanMs);
      run.expect(figures.thdNDb, figures).toBeLessThan(-85);
    };
    await expectHeldLatency();

    await server.stop(signal);
    await lab.until(lab.now() + 1);
    await server.start();
    const backAt = lab.now();
    run.expect((await lab.waitForSound()) - backAt).toBeLessThan(3);
    await expectHeldLatency();
    run.expect(run.notices.length).toBeLessThanOrEqual(4);
    await run.finish();
  });

  test.for([
    ['PipeWire', PipeWire],
    ['PulseAudio', PulseAudio],
  ] as const)('%s comes back at the same latency after a freeze', async ([, Server], context) => {
    const lab = useLab({}, context);
    const server = new Server(lab);
    await server.start();
    const args = ['--capture', 'cap', '--playback', 'default', '--latency', `${LATENCY_MS}`];
    const run = new Scenario(context, lab, lab.command(args, server.clientEnv));
    await lab.until((await lab.waitForSound()) + 1);
    server.signal('SIGSTOP');
    await lab.until(lab.now() + 4);
    server.signal('SIGCONT');
    const figures = await run.steadySound(3, 3, COVERED_STALL_MS);
    run.expect(Math.abs(figures.latencyMs - LATENCY_MS), figures).toBeLessThan(TOLERANCE_MS);
    run.expect(run.notices).toHaveLength(2);
    await run.finish();
  });

  test('PipeWire on both sides holds its latency exactly, with long periods', async (context) => {
    const lab = useLab({}, context);
    const server = new DesktopPipeWire(lab);
    await server.start();
    await server.addSource('source', 'cap', true);
    const args = ['--capture', 'default', '--playback', 'default', '--latency', '130', '-v'];
    const run = new Scenario(context, lab, lab.command(args, server.clientEnv));
    const figures = await run.steadySound(4, 3, COVERED_STALL_MS);
    run.expect(Math.abs(figures.latencyMs - 130), figures).toBeLessThan(1.5);
    run.expect(run.bridge.stderr).toMatch(/capture format: .*"periodFrames":1024,/);
    run.expect(run.bridge.stderr).toMatch(/playback format: .*"periodFrames":1024,/);
    await run.finish();
  });

  test('PipeWire follows a source that changes to a lower rate', async (context) => {
    const atSeconds = 10;
    const lab = useLab({ cap: { ...STICK, trueRates: [{ atSeconds, rate: 44_100 }] } }, context);
    const server = new DesktopPipeWire(lab);
    await server.start();
    await server.addSource('source', 'cap', true);
    const args = ['--capture', 'default', '--playback', 'default', '--latency', `${LATENCY_MS}`];
    const run = new Scenario(context, lab, lab.command(args, server.clientEnv));
    await run.bridge.waitForOutput(/says 48000 Hz but delivers 44100 Hz/);
    const figures = await run.listen(lab.now() + 3, 3, COVERED_STALL_MS);
    run.expectUnbroken(figures);
    run.expect(Math.abs(figures.latencyMs - LATENCY_MS), figures).toBeLessThan(TOLERANCE_MS);
    await run.finish();
  });
});
