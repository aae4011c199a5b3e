import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { ROUTE, STICK, useLab } from '../support/lab.js';
import { jsonLines } from '../support/program.js';
import { findTwoTones } from '../support/signal/two-tones.js';
import { ctl, listenFor, playing, status } from './support.js';

const fileOf = (lab) => join(lab.folder, '.config/alsa-bridge/settings.json');
const savedIn = (lab) => JSON.parse(readFileSync(fileOf(lab), 'utf8')).devices;

function write(lab, content: string | object): void {
  mkdirSync(dirname(fileOf(lab)), { recursive: true });
  const text =
    typeof content === 'string' ? content : JSON.stringify({ devices: { cap: content } });
  writeFileSync(fileOf(lab), text);
}

/** What a run sounds like, and what it says. */
async function run(lab, args: string[] = []) {
  const bridge = await playing(lab, args);
  await lab.until(lab.now() + 0.5);
  const { latencyMs, gainDb } = await listenFor(lab, 0.7);
  return { latencyMs, gainDb, stderr: (await bridge.stop()).stderr };
}

const about = (latencyMs: number, gainDb: number) => ({
  latencyMs: expect.closeTo(latencyMs, -0.5),
  gainDb: expect.closeTo(gainDb, 0),
});

describe.concurrent('saved settings', () => {
  test('are heard at the next start, unless an option outranks them', async (context) => {
    const lab = useLab({}, context);
    const first = await playing(lab, ['--volume', '-6dB']);
    await ctl(lab, 'latency', '80');
    await ctl(lab, 'mute');
    expect((await ctl(lab, 'save')).stdout).toMatch(
      /^saved for cap in .*: latency 80 ms, volume 50.1%/,
    );
    await first.stop();

    const next = await run(lab);
    expect(next).toMatchObject(about(80, -6));
    expect(next.stderr).toMatch(/using the saved settings of cap: latency 80 ms, volume 50.1%/);
    expect(await run(lab, ['-l', '50'])).toMatchObject(about(50, -6));
    const unsaved = await run(lab, ['--no-saved']);
    expect(unsaved).toMatchObject(about(30, 0));
    expect(unsaved.stderr).not.toContain('saved');
  });

  test('keep the channel options, until they are forgotten', async (context) => {
    const lab = useLab({ cap: { ...STICK, toneHz: 440, rightToneHz: 1000 } }, context);
    const start = async (...args: string[]) => {
      const bridge = lab.command([...ROUTE, '-l', '80', ...args]);
      await bridge.waitForOutput(/playing/);
      return bridge;
    };
    const first = await start('--pick-channels', '2,1');
    await ctl(lab, 'save');
    await first.stop();

    await start();
    const from = lab.now() + 0.3;
    await lab.until(from + 1.3);
    const runs = lab.played('out', { from, to: from + 1 });
    expect(
      Math.max(...runs.map((each) => findTwoTones(each, 1000, 440).soundSeconds)),
    ).toBeGreaterThan(0.3);
    expect((await ctl(lab, 'forget')).stdout).toMatch(/^forgot/);
    expect(savedIn(lab)).toEqual({});
  });

  test('of two bridges that save at once are both kept', async (context) => {
    const lab = useLab({ other: STICK, second: STICK }, context);
    const bridges = [
      [...ROUTE, '-l', '80'],
      ['-C', 'other', '-P', 'second', '-l', '90'],
    ];
    await Promise.all(bridges.map((args) => lab.command(args).waitForOutput(/playing/)));
    expect((await ctl(lab, '--all', 'save')).status).toBe(0);
    expect(savedIn(lab)).toEqual({
      cap: { latency: 80, volume: 1, playback: 'out' },
      other: { latency: 90, volume: 1, playback: 'second' },
    });
  });

  test('that are broken give one notice, and the sound plays', async (context) => {
    const lab = useLab({}, context);
    write(lab, '{ "devices": { "cap": { "latency": 80ms } } }');
    const bridge = await playing(lab, ['--json']);
    expect((await status(lab)).requestedLatencyMs).toBe(30);
    const notices = jsonLines((await bridge.stop()).stdout).filter(({ code }) =>
      /SETTINGS/.test(`${code}`),
    );
    expect(notices).toMatchObject([
      { code: 'SETTINGS_UNUSABLE', message: expect.stringContaining('line 1') },
    ]);
  });

  test('that the capture refuses are left out', async (context) => {
    const lab = useLab({}, context);
    write(lab, { 'pick-channels': '5,6', latency: '80ms' });
    const heard = await run(lab);
    expect(heard).toMatchObject(about(80, 0));
    expect(heard.stderr).toContain('does not offer the saved channels');
  });

  test('mean nothing to the library', async (context) => {
    const lab = useLab({}, context);
    write(lab, { latency: 80 });
    const { stdout } = await lab.script(`
      import { alsaHandler } from 'alsa-bridge';
      const bridge = await alsaHandler('out', 'cap');
      console.log(bridge.stats().requestedLatencyMs);
      await bridge.stop();`).ended;
    expect(stdout).toBe('30\n');
  });
});
