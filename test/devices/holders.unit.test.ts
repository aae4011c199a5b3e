import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { findHolders, nameHolders } from '../../src/devices/holders.js';
import { Tree } from '../../src/devices/sysfs/tree.js';

function holdersIn(files, side = 'capture') {
  const root = mkdtempSync(join(tmpdir(), 'holders-'));
  onTestFinished(() => rmSync(root, { recursive: true }));
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(root, 'proc', path)), { recursive: true });
    writeFileSync(join(root, 'proc', path), text);
  }
  return nameHolders(findHolders({ card: 1, device: 0 }, side, new Tree(root)));
}

const owned = (pid) => `state: RUNNING\nowner_pid   : ${pid}\ntrigger_time: 1.0\n`;

test('a thread stands for its process, which is named once', () => {
  const files = {
    'asound/card1/pcm0c/info': 'card: 1\n',
    'asound/card1/pcm0c/sub0/status': 'closed\n',
    'asound/card1/pcm0c/sub1/status': owned(815),
    'asound/card1/pcm0c/sub2/status': owned(812),
    '815/status': 'Name:\talsa-source\nTgid:\t812\n',
    '812/status': 'Name:\tpulseaudio\nTgid:\t812\n',
    '812/comm': 'pulseaudio\n',
  };
  expect(holdersIn(files)).toBe('pulseaudio (pid 812)');
  expect(holdersIn(files, 'playback')).toBe('');
});

test('a hidden process keeps its number, and one in another namespace has none', () => {
  expect(holdersIn({ 'asound/card1/pcm0c/sub0/status': owned(9) })).toBe('a process (pid 9)');
  expect(holdersIn({ 'asound/card1/pcm0c/sub0/status': owned(0) })).toBe('');
});

test('a name cannot steer the terminal', () => {
  const files = { 'asound/card1/pcm0c/sub0/status': owned(9), '9/comm': 'a\x1b[2J\n' };
  expect(holdersIn(files)).toBe('a\\x1b[2J (pid 9)');
});

test('a card that is not there has no holder', () => {
  expect(findHolders({ card: 999, device: 0 }, 'capture')).toEqual([]);
});
