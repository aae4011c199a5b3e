import { describe, expect, test } from 'vitest';
import { STICK, useLab } from '../support/lab.js';
import { HAS_SOUND_SERVERS, PipeWire, PulseAudio } from '../support/sound-servers.js';

describe.runIf(HAS_SOUND_SERVERS || process.env.CI).each([
  ['PipeWire', PipeWire],
  ['PulseAudio', PulseAudio],
])('through %s', (title, Server) => {
  async function withServer() {
    const lab = useLab({ cap: { ...STICK, cable: { from: 'out', delayMs: 40 } } });
    const server = new Server(lab);
    await server.start();
    return async (...words) => {
      const { stdout, stderr } = await lab.command(
        [...words, '-C', 'cap', '--json'],
        server.clientEnv,
      ).ended;
      expect(stderr).toBe('');
      return JSON.parse(stdout);
    };
  }

  test('measure finds the drift of the card behind it', async () => {
    const run = await withServer();
    const { driftPpm, roundTripMs } = await run('measure', '--seconds', '5', '--buffer', '200');
    expect(Math.abs(driftPpm - 200)).toBeLessThan(2);
    expect(roundTripMs.median).toBeGreaterThan(200);
  });

  test('doctor sees it', async () => {
    const run = await withServer();
    const { ok, findings } = await run('doctor');
    expect(findings.map(({ message }) => message)).toContain(`The sound goes through ${title}.`);
    expect(ok).toBe(true);
  });
});
