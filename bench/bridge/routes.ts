// The bridge through PipeWire, and on cards with awkward clocks and floors.

import type { VirtualCard } from '../../src/virtual/card.js';
import { PROFILES } from '../../src/virtual/profiles.js';
import { CLI } from '../../test/support/paths.js';
import { BLOCK_SECONDS } from '../../test/support/signal/listen.js';
import { SoundLab } from '../../test/support/sound-lab.js';
import { withCleanUp } from '../support/clean-up.js';
import {
  BRIDGE,
  besidePipeWire,
  CARDS,
  type Contender,
  LATENCY_MS,
  PIPEWIRE_QUANTUM_MS,
  pwLoopback,
  SHARED_CAPTURE,
} from '../support/contenders.js';
import { SOUND_COLUMNS } from '../support/sound-figures.js';
import { type Table, table } from '../support/table.js';
import { measureCost } from './cost.js';
import { COLUMNS } from './report.js';
import { measureSound } from './sound.js';
import type { Result } from './verdicts.js';

function bridge(flags: string[], latencyMs: number): string[] {
  return [process.execPath, CLI, ...flags, '--latency', `${latencyMs}`];
}

/** The quantum of 2,048 frames, which brings pw-loopback closest to 100 ms. */
const LONG_QUANTUM_MS = 43;

const THROUGH_PIPEWIRE = [
  [LATENCY_MS, PIPEWIRE_QUANTUM_MS],
  [100, LONG_QUANTUM_MS],
].flatMap(([ms, quantumMs]) => [
  besidePipeWire(`Shared capture, ${ms} ms`, bridge(SHARED_CAPTURE, ms)),
  besidePipeWire(`From the card, ${ms} ms`, bridge(['--capture', 'cap', '--no-share'], ms)),
  besidePipeWire(`pw-loopback -l ${quantumMs}`, pwLoopback(quantumMs)),
]);

export async function pipeWireTable(
  runnableOf: (contenders: Contender[]) => Contender[],
  seconds = 30,
  rounds = 3,
): Promise<Table> {
  const results: Result[] = [];
  const contenders = runnableOf(THROUGH_PIPEWIRE);
  const costs = await measureCost(contenders, rounds);
  // One at a time, since servers that run side by side stall one another.
  for (const [index, contender] of contenders.entries()) {
    const [{ trace: _, ...sound }] = await measureSound([contender], seconds);
    const { id, name, command } = contender;
    results.push({ id, name, command: command.join(' '), ...sound, ...costs[index] });
  }
  return { figures: { seconds, rounds, results }, text: table(COLUMNS, results).join('\n') };
}

const { cap: STICK, out: BOARD } = CARDS;

function sending(rate: number, atSeconds = 0): VirtualCard {
  return { ...STICK, trueRates: [{ atSeconds, rate }] };
}

function onCards(name: string, cards: Record<string, VirtualCard>, ms = LATENCY_MS): Contender {
  const command = bridge(['--capture', 'cap', '--playback', 'out'], ms);
  return { id: 'bridge', name, command, cards: { cap: STICK, out: BOARD, ...cards } };
}

const CLOCKS = [
  onCards('A capture 3,906 ppm fast', { cap: { ...STICK, ppm: 3906 } }),
  onCards('One that claims 48 kHz and sends 50', { cap: sending(50_000) }),
  onCards('A crystal that wanders by 10 ppm', {
    cap: { ...STICK, wander: { ppm: 10, periodSeconds: 60 } },
  }),
  // A packet holds one whole cycle of this tone, so its loss alone is no click.
  onCards('1 ms of USB packets lost every 0.7 s', {
    cap: { ...STICK, toneHz: 1000, lostPackets: { ms: 1, everySeconds: 0.7 } },
  }),
  onCards('HDA to HDA, asked for 4 ms', { cap: { ...PROFILES.hda, ppm: 150 } }, 4),
  onCards('To a USB speaker, asked for 15 ms', { out: { ...PROFILES.usb, queueMs: 16 } }, 15),
  onCards('From an em28xx', { cap: { ...PROFILES.em28xx, ppm: 150 } }),
  onCards('To an output that reports 180 ms', { out: { ...BOARD, delayMs: 180 } }),
];

/** By then the bridge has settled, and its ticks are rare. */
const CHANGE_AT_SECONDS = 6;
const AFTER_CHANGE_SECONDS = 3;

/** From a source's change to 44.1 kHz until the clean tone is back for good. */
function measureRateChange(): Promise<number> {
  const lab = new SoundLab({ cap: sending(44_100, CHANGE_AT_SECONDS), out: BOARD });
  return withCleanUp(
    () => lab.close(),
    async () => {
      lab.start(BRIDGE.command);
      await lab.until(CHANGE_AT_SECONDS + AFTER_CHANGE_SECONDS);
      const times = lab.heard().blocks.map(({ seconds }) => seconds);
      const back = times.findLast((time, at) => time - times[at - 1] > 1.5 * BLOCK_SECONDS);
      return back !== undefined && back > CHANGE_AT_SECONDS ? back - CHANGE_AT_SECONDS : Number.NaN;
    },
  );
}

export async function clocksTable(seconds = 50): Promise<Table> {
  const sounds = await measureSound(CLOCKS, seconds);
  const results = sounds.map(({ trace: _, ...sound }, at) => ({ name: CLOCKS[at].name, ...sound }));
  const rateChangeSeconds = await measureRateChange();
  const lines = [
    ...table<(typeof results)[number]>([['', ({ name }) => name], ...SOUND_COLUMNS], results),
    '',
    `After a change from 48 to 44.1 kHz, the sound was right again in ${rateChangeSeconds.toFixed(2)} s.`,
  ];
  return { figures: { seconds, results, rateChangeSeconds }, text: lines.join('\n') };
}
