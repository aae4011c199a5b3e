import type { VirtualCard } from '../../src/virtual/card.js';
import { PROFILES } from '../../src/virtual/profiles.js';
import { CLI } from '../../test/support/paths.js';

export interface Contender {
  name: string;
  command: string[];
}

export const LATENCY_MS = 30;
/** Left out of the figures, but not out of a trace. */
export const SETTLE_SECONDS = 10;

const OUTPUTS = ['out', ...Array.from({ length: 7 }, (_, index) => `out${index + 2}`)];

/** A USB stick, and motherboard cards of which the first is 200 ppm slower. */
export const CARDS: Record<string, VirtualCard> = {
  cap: { ...PROFILES.usb, ppm: 150 },
  ...Object.fromEntries(
    OUTPUTS.map((name, index) => [name, { ...PROFILES.hda, ppm: -50 + 20 * index }]),
  ),
};

function bridge(name: string, outputs: string[]): Contender {
  const playbacks = outputs.flatMap((output) => ['--playback', output]);
  const flags = ['--capture', 'cap', ...playbacks, '--latency', `${LATENCY_MS}`];
  return { name, command: [process.execPath, CLI, ...flags] };
}

const MICROSECONDS = LATENCY_MS * 1000;
const RAW = '-q -t raw -f S16_LE -c 2 -r 48000';
/** The other two ask for it themselves. */
const REAL_TIME = 'chrt --fifo --pid 10 $$ 2>/dev/null';

export const BRIDGE = bridge('alsa-bridge', OUTPUTS.slice(0, 1));
export const EIGHT_OUTPUTS = bridge('alsa-bridge, 8 outputs', OUTPUTS);
export const ALSALOOP: Contender = {
  name: 'alsaloop',
  command: `alsaloop -C cap -P out -t ${MICROSECONDS} -S 4`.split(' '),
};
/** With its default buffers the pair would begin at about half a second. */
export const PIPE: Contender = {
  name: 'arecord | aplay',
  command: [
    'sh',
    '-c',
    `${REAL_TIME}; arecord -D cap ${RAW} -F 10000 | aplay -D out ${RAW} -B ${MICROSECONDS}`,
  ],
};
export const IDLE_NODE: Contender = {
  name: 'idle node',
  command: [process.execPath, '--eval', 'setInterval(() => {}, 1e6)'],
};
