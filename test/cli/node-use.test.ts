import { spawn } from 'node:child_process';
import { closeSync, mkdtempSync, openSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { watchUse } from '../../src/companion/on-demand/node-use.js';
import { waitFor } from '../support/program.js';

function makeNode() {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'node-use-')));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, 'video0'), '');
  return join(folder, 'video0');
}

function hold(path) {
  const descriptor = openSync(path, 'r');
  const holder = spawn('sleep', ['60'], { stdio: [descriptor, 'ignore', 'ignore'] });
  closeSync(descriptor);
  onTestFinished(() => void holder.kill());
  return holder;
}

/** Gives what waits for the next verdict. */
function watch(path) {
  const verdicts = [];
  onTestFinished(watchUse([path], (inUse) => verdicts.push(inUse)));
  return async () => {
    await waitFor(() => verdicts.length > 0, 'a verdict');
    return verdicts.splice(0).at(-1);
  };
}

test('a node is in use until the last of its holders has gone', async () => {
  const path = makeNode();
  const first = hold(path);
  const verdict = watch(path);
  expect(await verdict()).toBe(true);
  const second = hold(path);
  expect(await verdict()).toBe(true);
  first.kill('SIGKILL');
  expect(await verdict()).toBe(true);
  second.kill('SIGKILL');
  expect(await verdict()).toBe(false);
});

test('neither a brief look nor our own handle counts', async () => {
  const path = makeNode();
  const verdict = watch(path);
  expect(await verdict()).toBe(false);
  closeSync(openSync(path, 'r'));
  expect(await verdict()).toBe(false);
  const own = openSync(path, 'r');
  expect(await verdict()).toBe(false);
  closeSync(own);
});
