import { expect, onTestFinished, test, vi } from 'vitest';
import { Session } from '../../src/companion/session/session.js';
import { LipSync } from '../../src/companion/viewers/mpv/lip-sync.js';

test('an offset that is loaded after the picture has settled applies at once', () => {
  vi.useFakeTimers({ toFake: ['hrtime', 'setTimeout'] });
  onTestFinished(() => void vi.useRealTimers());
  const session = new Session([], {}, () => Promise.reject());
  const lipSync = new LipSync(session, {});
  lipSync.onProperty('demuxer-start-time', 0, true);
  for (let frame = 0; frame < 100; frame++) {
    vi.advanceTimersByTime(20);
    lipSync.onProperty('time-pos', Number(process.hrtime.bigint()) / 1e9 - 0.1, true);
  }
  expect(session.effective().latencyMs).toBe(100);
  session.setSaved({ offsetMs: 60 });
  expect(session.effective().latencyMs).toBe(160);
});
