import { onTestFinished, type TestContext } from 'vitest';
import type { VirtualCard } from '../../src/virtual/card.js';
import { PROFILES } from '../../src/virtual/profiles.js';
import { allowRetries } from './retries/allow.js';
import { SoundLab } from './sound-lab.js';

export { PROFILES };

/** A stick and a motherboard card whose crystals are 200 ppm apart. */
export const STICK: VirtualCard = { ...PROFILES.usb, ppm: 150 };
export const BOARD: VirtualCard = { ...PROFILES.hda, ppm: -50 };

/** The command's arguments for the cards `cap` and `out`. */
export const ROUTE = ['--capture', 'cap', '--playback', 'out'];

/**
 * A sound lab that lasts as long as the test. It has the cards `cap` (STICK) and `out` (BOARD),
 * and `cards` replaces or adds to them. A concurrent test must pass its context. Programs run
 * what is in dist/, so build first.
 *
 *     const faults = [{ kind: 'unplug', atSeconds: 3, forSeconds: 1 }] as const;
 *     const lab = useLab({ cap: { ...STICK, faults } });
 *     const bridge = lab.command([...ROUTE, '--latency', '40']);
 *     await lab.until(7);
 *     expect((await bridge.stop()).status).toBe(0);
 *     expect(lab.figures({ from: 4, to: 6.5 }).soundAfterSeconds).toBeLessThan(0.5);
 *     expect(lab.figures({ from: 5, to: 6.5 }).glitches).toEqual([]);
 *
 *     const { stdout } = await lab.script(`
 *       import { alsaHandler } from 'alsa-bridge';
 *       const bridge = await alsaHandler('out', 'cap');
 *       console.log(JSON.stringify({ at: labSeconds(), ...bridge.stats() }));
 *       await bridge.stop();
 *     `).ended;
 *
 * A cable: `useLab({ cap: { ...STICK, cable: { from: 'out', delayMs: 3.21 }, gain: -0.5 } })`.
 */
export function useLab(
  cards: Readonly<Record<string, VirtualCard>> = {},
  context: Pick<TestContext, 'onTestFinished'> = { onTestFinished },
): SoundLab {
  const lab = new SoundLab({ cap: STICK, out: BOARD, ...cards });
  context.onTestFinished((finished) => {
    if (lab.hasOpenedACard) allowRetries(finished);
    return lab.close();
  });
  return lab;
}
