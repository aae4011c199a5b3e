import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadAddon, nativeFile } from '../../src/native/addon.js';
import { BOARD, STICK } from '../support/lab.js';
import { ROOT } from '../support/paths.js';
import { SoundLab } from '../support/sound-lab.js';

const ROUNDS = 12;

test.concurrent.for([1, 2])('no value crashes any export, with seed %i', async (seed, context) => {
  // Not useLab(), which would give a crash a second try.
  const lab = new SoundLab({
    cap: { ...STICK, exclusive: false },
    out: { ...BOARD, exclusive: false },
  });
  context.onTestFinished(() => lab.close());
  const read = (name: string): string => readFileSync(join(lab.folder, name), 'utf8');
  const caller = join(ROOT, 'test/addon/call-everything.mjs');
  const { status, signal, stderr } = await lab.start([
    process.execPath,
    caller,
    nativeFile('alsa_bridge.node'),
    `${seed}`,
    `${ROUNDS}`,
  ]).ended;
  context
    .expect({ status, signal }, `in ${read('calling')}: ${stderr}`)
    .toEqual({ status: 0, signal: null });

  // A call that was never accepted was not tried beyond its checks.
  const accepted: Record<string, number> = JSON.parse(read('accepted.json'));
  context
    .expect(Object.keys(accepted))
    .toEqual(expect.arrayContaining(Object.keys(loadAddon<object>())));
  context.expect(Object.keys(accepted).filter((name) => accepted[name] === 0)).toEqual([]);
});

test('a refusal names the argument and what it should be', () => {
  const addon = loadAddon<{
    PcmWorker: new (request: unknown) => unknown;
    queueAudioMuteRead(node: unknown): unknown;
  }>();
  const request = { name: 'null', side: 'capture', periodSeconds: 0.01, bufferSeconds: 0.1 };
  expect(() => new addon.PcmWorker({ ...request, channels: 0 })).toThrow(
    new RangeError('request.channels must be a finite number from 1 to 32'),
  );
  expect(() => new addon.PcmWorker({ ...request, name: 7 })).toThrow(
    new TypeError('request.name must be a string'),
  );
  expect(() => addon.queueAudioMuteRead('a\0b')).toThrow(/^node must be .* NUL/);
});

test("the addon neither needs nor overrides a sound server's library", () => {
  const path = nativeFile('alsa_bridge.node');
  const dynamic = execFileSync('readelf', ['--dynamic', '--dyn-syms', '--wide', path], {
    encoding: 'utf8',
  });
  expect(dynamic).toMatch(/libasound/);
  expect(dynamic.match(/libpipewire|libpulse| (pw|pa|spa)_\w+/g)).toBeNull();
});
