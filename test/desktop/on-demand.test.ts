import { spawn } from 'node:child_process';
import { closeSync, openSync, realpathSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { watchUse } from '../../src/companion/on-demand/node-use.js';
import { useLab } from '../support/lab.js';
import { waitFor } from '../support/program.js';

const nodes = vi.hoisted((): object[] => []);

vi.mock('../../src/desktop/server-watch.js', async (original) => ({
  ...(await original()),
  ServerWatch: class {
    latest = () => ({ server: 'pipewire', cards: [], nodes });
  },
}));

function camera(path: string, isRunning: boolean) {
  return { kind: 'camera', isRunning, properties: { 'api.v4l2.path': path } };
}

test('a node that WirePlumber keeps open is in use only while PipeWire streams it', async () => {
  const folder = realpathSync(useLab().folder);
  const [path, program] = [join(folder, 'video0'), join(folder, 'wireplumber')];
  writeFileSync(path, '');
  symlinkSync('/bin/sh', program);
  const descriptor = openSync(path, 'r');
  const holder = spawn(program, ['-c', 'read -r _'], {
    stdio: ['pipe', 'ignore', 'ignore', descriptor],
  });
  closeSync(descriptor);
  onTestFinished(() => void holder.kill());

  const stick = camera(path, false);
  nodes.push(camera('/dev/video9', true), stick);
  const verdicts: boolean[] = [];
  onTestFinished(watchUse([path], (inUse) => verdicts.push(inUse)));
  await waitFor(() => verdicts.length > 0, 'a verdict');
  expect(verdicts).toEqual([false]);

  stick.isRunning = true;
  await waitFor(() => verdicts.at(-1), 'the stream to count');
  stick.isRunning = false;
  await waitFor(() => !verdicts.at(-1), 'its end to count');
});
