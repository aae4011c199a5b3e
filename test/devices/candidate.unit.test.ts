import fc from 'fast-check';
import { expect, test } from 'vitest';
import { assertCanAppear } from '../../src/devices/names/can-appear.js';
import { candidateOf, serverCandidate, serverEndOf } from '../../src/devices/names/candidate.js';
import { bestFits } from '../../src/devices/names/fit.js';
import { listCaptures, listPlaybacks } from '../../src/index.js';
import { captureLocator, playbackLocator } from '../../src/pcm/locate.js';
import { useTestAsoundrc } from './alsa-configuration.js';
import { Machine, ONBOARD, POSTED_MACHINES, pcmsOf, stick } from './machine.js';

useTestAsoundrc();

const pinned = (target: string) => ({ target, isPinned: true });

test.each([
  ['pulse', { backend: 'pulse' }],
  ['plug:pulse', { backend: 'pulse' }],
  ['desk', { backend: 'pulse', ...pinned('desk "1"'), server: 'unix:/desk' }],
  ['node', { backend: 'pipewire', ...pinned('stick') }],
  // The test's configuration defines none of these.
  ['pipewire', { backend: 'pipewire' }],
  ['pipewire:NODE=42', { backend: 'pipewire', ...pinned('42') }],
  ['pulse:DEVICE="a b"', { backend: 'pulse', ...pinned('a b') }],
  ['pulse:@DEFAULT_MONITOR@', { backend: 'pulse', target: '@DEFAULT_MONITOR@', isPinned: false }],
])('the capture %s takes the native way', (pcm, expected) => {
  const locator = captureLocator(pcm, new Machine(ONBOARD).root);
  expect(locator.candidates()).toEqual([{ pcm, ...expected }]);
  assertCanAppear(pcm, 'capture');
});

test.each(['node_swapped', 'node_with_role'])('%s stays with libasound', (pcm) => {
  const candidate = candidateOf(pcm, 'capture');
  expect(candidate).toEqual({ backend: 'alsa', pcm });
  expect(serverEndOf(candidate, 'capture')).toMatchObject({ backend: 'pipewire', target: 'stick' });
});

test("the plugin's fallback counts until the server has been reached", () => {
  const locator = playbackLocator('pulse_or_card', undefined, new Machine(ONBOARD).root);
  expect(pcmsOf(locator)).toEqual(['pulse_or_card', 'hw:0,0']);
  locator.opened(locator.candidates()[0]);
  expect(pcmsOf(locator)).toEqual(['pulse_or_card']);
});

test("any device's name survives its ALSA name", () => {
  const names = fc.string({ unit: fc.constantFrom(...'a1 .:,="\\{}é'), maxLength: 12 });
  fc.assert(
    fc.property(names, fc.constantFrom('pipewire', 'pulse'), (text, backend) => {
      const candidate = serverCandidate(backend, 'playback', `x${text}`);
      expect(candidateOf(candidate.pcm, 'playback')).toEqual(candidate);
    }),
    { seed: 1, numRuns: 200 },
  );
});

test.each([
  ['pulse://', undefined],
  ['av://pulse:default', undefined],
  ['pulse://out.monitor', 'out.monitor'],
  ['av://pulse:3', '3'],
])('%s is the PulseAudio device %s', (name, target) => {
  const [candidate] = captureLocator(name, new Machine().root).candidates();
  expect([candidate.backend, candidate.target]).toEqual(['pulse', target]);
});

test("a model's number finds its product, and a version of USB finds none", () => {
  const things = ['Game Capture HD60 S+', 'USB3.0 HD Camera', 'USB20 Camera'].map((name) => ({
    id: null,
    cardId: undefined,
    names: [name],
  }));
  const fitsOf = (text: string) => bestFits(text, things).flatMap(({ names }) => names);
  expect(['HD60', 'hd 60'].flatMap(fitsOf)).toEqual(Array(2).fill('Game Capture HD60 S+'));
  expect(['USB3.0', 'USB 3.0 HD', 'usb20', '60'].flatMap(fitsOf)).toEqual([]);
});

test("a picker's names lead to their devices, and a webcam comes last", async () => {
  const { root } = new Machine(ONBOARD, stick('1-3'));
  const captures = await listCaptures({ root });
  expect(captures.map(({ kind }) => kind)).toEqual(['video', 'card']);
  const cards = captures.map(({ name }) => captureLocator(name, root).hardware()?.card);
  expect(cards).toEqual([1, 0]);
  const [auto, best] = await listPlaybacks({ root });
  expect([auto.name, playbackLocator(best.name, undefined, root).hardware()?.card]).toEqual([
    'auto',
    0,
  ]);

  const laptop = await listCaptures({
    root: new Machine(POSTED_MACHINES['sof-laptop-webcam-stick-loopback']).root,
  });
  expect(laptop.findIndex(({ webcam }) => webcam)).toBe(laptop.length - 1);
});
