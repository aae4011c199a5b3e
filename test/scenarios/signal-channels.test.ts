import { appendFileSync } from 'node:fs';
import { describe, type TestContext, test } from 'vitest';
import type { VirtualCard } from '../../src/virtual/card.js';
import { BOARD, ROUTE, STICK, useLab } from '../support/lab.js';
import { waitFor } from '../support/program.js';
import { AT_LATENCY } from './scenario.js';
import { toneLevels } from './signal-levels.js';

const TONES_HZ = [440, 1000, 1600, 80, 2200, 3000];
const STEREO: VirtualCard = { ...STICK, channelTonesHz: TONES_HZ.slice(0, 2) };
const SIX: VirtualCard = { ...STICK, channels: [6], channelTonesHz: TONES_HZ };
const USB_ORDER = ['FL', 'FR', 'FC', 'LFE', 'RL', 'RR'];

interface Setup {
  cap: VirtualCard;
  out?: VirtualCard;
  args?: string[];
  /** Added to the ALSA configuration. */
  asoundrc?: string;
}

/** How loud each of the capture's channels, all at 0.5, is on the playback's first two. */
async function levels(
  context: TestContext,
  { cap, out = BOARD, args = ROUTE, asoundrc = '' }: Setup,
) {
  const lab = useLab({ cap, out }, context);
  appendFileSync(`${lab.env.ALSA_CONFIG_PATH}`, asoundrc);
  const bridge = lab.command([...args, ...AT_LATENCY]);
  await waitFor(
    () => lab.played().some(({ left, right }) => left.some(Boolean) || right.some(Boolean)),
    () => `sound: ${bridge.output}`,
  );
  await lab.until(lab.now() + 1);
  context.expect((await bridge.stop()).status, bridge.output).toBe(0);
  return toneLevels(lab.played(), TONES_HZ);
}

const only = (channel: number, level = 0.5): number[] =>
  TONES_HZ.map((_, index) => (index + 1 === channel ? level : 0));

describe.concurrent('surround', () => {
  test.for([
    ["USB's", USB_ORDER, [0.21, 0, 0.15, 0, 0.15, 0], [0, 0.21, 0.15, 0, 0, 0.15]],
    [
      "HDMI's",
      ['FL', 'FR', 'LFE', 'FC', 'RL', 'RR'],
      [0.21, 0, 0, 0.15, 0.15, 0],
      [0, 0.21, 0, 0.15, 0, 0.15],
    ],
  ] as const)('is folded in %s order', async ([, channelMap, left, right], context) => {
    context.expect(await levels(context, { cap: { ...SIX, channelMap } })).toEqual({ left, right });
  });

  test.for([
    ['no map', {}],
    ['a map that names no speaker', { channelMap: Array(6).fill('UNKNOWN') }],
  ] as const)('with %s gives its first pair at unity gain', async ([, map], context) => {
    context
      .expect(await levels(context, { cap: { ...SIX, ...map } }))
      .toEqual({ left: only(1), right: only(2) });
  });

  test("goes to the playback's speakers by their names", async (context) => {
    const out = { ...BOARD, channels: [6], channelMap: ['FC', 'RR', 'FL', 'FR', 'LFE', 'RL'] };
    context
      .expect(await levels(context, { cap: { ...SIX, channelMap: USB_ORDER }, out }))
      .toEqual({ left: only(3), right: only(6) });
  });
});

describe.concurrent('--pick-channels', () => {
  test('puts one channel on both sides', async (context) => {
    const args = [...ROUTE, '--pick-channels', '2'];
    context
      .expect(await levels(context, { cap: STEREO, args }))
      .toEqual({ left: only(2), right: only(2) });
  });

  test('opens enough channels for the third pair', async (context) => {
    const cap = { ...SIX, channels: [2, 6], channelMap: USB_ORDER };
    const args = [...ROUTE, '--pick-channels', '5,6'];
    context.expect(await levels(context, { cap, args })).toEqual({ left: only(5), right: only(6) });
  });
});

describe.concurrent("a user's plug", () => {
  const args = ['--capture', 'mine', '--playback', 'out'];

  test('keeps its ttable, also behind an alias', async (context) => {
    const asoundrc =
      'pcm.mine "plug:pair"\npcm.pair { type plug slave { pcm cap channels 6 } ttable.0.4 1 ttable.1.5 1 }\n';
    const cap = { ...SIX, channelMap: USB_ORDER };
    context
      .expect(await levels(context, { cap, args, asoundrc }))
      .toEqual({ left: only(5), right: only(6) });
  });

  test('keeps its route policy', async (context) => {
    const asoundrc = 'pcm.mine { type plug slave.pcm cap route_policy average }\n';
    context
      .expect(await levels(context, { cap: SIX, args, asoundrc }))
      .toEqual({ left: [0.17, 0, 0.17, 0, 0.17, 0], right: [0, 0.17, 0, 0.17, 0, 0.17] });
  });

  test('keeps the ttable of a playback', async (context) => {
    const asoundrc =
      'pcm.mine { type plug slave { pcm out channels 6 } ttable.0.1 1 ttable.1.0 0.5 }\n';
    const setup = {
      cap: STEREO,
      out: { ...BOARD, channels: [6] },
      args: ['--capture', 'cap', '--playback', 'mine'],
      asoundrc,
    };
    context.expect(await levels(context, setup)).toEqual({ left: only(2, 0.25), right: only(1) });
  });
});
