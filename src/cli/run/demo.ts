import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { BridgeError } from '../../base/errors.js';
import { alsaHandler } from '../../bridge/bridge.js';
import { describeLatency, formatDrift } from '../../companion/session/describe.js';
import { signed } from '../../companion/session/failure.js';
import { type Controls, Session, type SessionOptions } from '../../companion/session/session.js';
import { writeVirtualCards } from '../../virtual/config.js';
import { PROFILES } from '../../virtual/profiles.js';
import { type ReportOptions, showsLiveView } from '../report/create-reporter.js';
import { supervise } from './supervise.js';

export interface DemoOptions extends SessionOptions, ReportOptions {
  socket?: string;
}

// Ordinary errors for cheap crystals.
const STICK_PPM = 150;
const SPEAKERS_PPM = -50;
const APART_PPM = STICK_PPM - SPEAKERS_PPM;
// Enough to show that the lock holds.
const LOCKED_SECONDS = 3;
// It locks in a few seconds, unless the machine is too busy to carry sound at all.
const GIVE_UP_SECONDS = 60;

const INTRODUCTION = `DEMO: two virtual cards whose crystals are ${APART_PPM} ppm apart. Nothing is heard.`;

/** A line a second, and the end once the lock has held. */
function narrate(session: Session, { ending, quit, fail }: Controls): void {
  let seconds = 0;
  let lockedSeconds = 0;
  const timer = setInterval(() => {
    const [stats] = session.status().outputs;
    if (session.state !== 'paused' && ++seconds > GIVE_UP_SECONDS) {
      const problem = `the demo did not lock in ${GIVE_UP_SECONDS} s`;
      return fail(new BridgeError('DEVICE_FAILED', `${problem}. Try a higher --latency.`));
    }
    if (stats?.state !== 'running') return;
    const figures = `latency ${describeLatency(stats)}, drift ${formatDrift(stats.driftPpm)}`;
    session.emit('remark', `${seconds} s: ${figures}, ${stats.locked ? 'locked' : 'locking'}`);
    if (!stats.locked || ++lockedSeconds < LOCKED_SECONDS) return;
    const slipMs = Math.round((stats.driftPpm * 3600) / 1000);
    session.emit('remark', `DEMO over. A plain copy would slip by ${slipMs} ms an hour here.`);
    quit();
  }, 1000);
  ending.addEventListener('abort', () => clearInterval(timer));
}

/** The real bridge between two virtual cards. */
export async function runDemo(options: DemoOptions): Promise<void> {
  const folder = mkdtempSync(join(tmpdir(), 'alsa-bridge-demo-'));
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
  process.env.ALSA_CONFIG_PATH = writeVirtualCards(folder, {
    demo_stick: { ...PROFILES.usb, ppm: STICK_PPM },
    demo_speakers: { ...PROFILES.hda, ppm: SPEAKERS_PPM },
  }).configPath;

  const live = showsLiveView(options);
  const session: Session = new Session([{ playback: 'demo_speakers' }], options, (output, hooks) =>
    alsaHandler(output.playback, 'demo_stick', {
      ...session.effective(output),
      ...hooks,
      rtkit: true,
    }),
  );
  const title = `DEMO: virtual cards ${APART_PPM} ppm apart, nothing is heard`;
  process.stderr.write(signed(INTRODUCTION));
  await supervise(session, { ...options, title }, (controls) => {
    if (!live) narrate(session, controls);
    return session.setWanted(true);
  });
}
