import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { VirtualCard } from '../../src/virtual/card.js';
import { PROFILES } from '../../src/virtual/profiles.js';
import { CLI, ROOT } from '../../test/support/paths.js';

export interface Contender {
  /** For `--only`. */
  id: string;
  name: string;
  /** All that it starts stays in its process group, and is counted. */
  command: string[];
  /** A file without which it cannot run. */
  needs?: string;
  /** In place of `CARDS`. */
  cards?: Record<string, VirtualCard>;
  /** It is a yardstick for CPU and memory: no rival, and not listened to. */
  isCostOnly?: boolean;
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

function bridge(id: string, name: string, outputs: string[], cli = CLI): Contender {
  const playbacks = outputs.flatMap((output) => ['--playback', output]);
  const flags = ['--capture', 'cap', ...playbacks, '--latency', `${LATENCY_MS}`];
  return { id, name, command: [process.execPath, cli, ...flags], needs: cli };
}

/** A script beside this file that runs a sound server, unpacked in `build/`, and its client. */
function served(
  script: string,
  folder: string,
  words: string[],
): Pick<Contender, 'command' | 'needs'> {
  const unpacked = join(ROOT, 'build', folder);
  return { command: [join(ROOT, 'bench/support', script), unpacked, ...words], needs: unpacked };
}

export function besidePipeWire(name: string, command: string[]): Contender {
  return { id: 'pipewire', name, ...served('with-pipewire', 'sound-servers', command) };
}

export function pwLoopback(quantumMs: number): string[] {
  return `pw-loopback --latency ${quantumMs} --capture stick --playback out`.split(' ');
}

/** The desktop's default route: the server's source, shared with others, to its default sink. */
export const SHARED_CAPTURE = ['--capture', 'stick'];

const MICROSECONDS = LATENCY_MS * 1000;
const RAW = '-q -t raw -f S16_LE -c 2 -r 48000';
/** The others ask for it themselves. */
const REAL_TIME = 'chrt --fifo --pid 10 $$ 2>/dev/null';
/** Neither server takes a latency from end to end. These powers of two come closest to ours. */
const JACK_PERIOD_FRAMES = 256;
export const PIPEWIRE_QUANTUM_MS = 11;

export const BRIDGE = bridge('bridge', 'alsa-bridge', OUTPUTS.slice(0, 1));
export const ALSALOOP: Contender = {
  id: 'alsaloop',
  name: 'alsaloop',
  command: `alsaloop -C cap -P out -t ${MICROSECONDS} -S 4`.split(' '),
};
/** With its default buffers the pair would begin at about half a second. */
const PIPE: Contender = {
  id: 'pipe',
  name: 'arecord | aplay',
  command: [
    'sh',
    '-c',
    `${REAL_TIME}; arecord -D cap ${RAW} -F 10000 | aplay -D out ${RAW} -B ${MICROSECONDS}`,
  ],
};
const ZITA: Contender = {
  id: 'zita',
  name: 'zita-a2j + JACK',
  ...served('with-jack', 'jack', [`${JACK_PERIOD_FRAMES}`]),
};
const PW_LOOPBACK = besidePipeWire('pw-loopback + PipeWire', pwLoopback(PIPEWIRE_QUANTUM_MS));
export const EIGHT_OUTPUTS: Contender = {
  ...bridge('eight', 'alsa-bridge, 8 outputs', OUTPUTS),
  isCostOnly: true,
};
export const IDLE_NODE: Contender = {
  id: 'node',
  name: 'idle node',
  command: [process.execPath, '--eval', 'setInterval(() => {}, 1e6)'],
  isCostOnly: true,
};

export const CONTENDERS = [BRIDGE, ALSALOOP, PIPE, ZITA, PW_LOOPBACK, EIGHT_OUTPUTS, IDLE_NODE];

/** Another build of alsa-bridge, by its folder or its `cli.js`, or an unpacked package. */
export function otherBuild(path: string): Contender {
  const launcher = resolve(path, 'bin/alsa-bridge');
  if (existsSync(launcher)) {
    const command = [launcher, ...BRIDGE.command.slice(2)];
    return { id: 'build', name: `alsa-bridge in ${path}`, command };
  }
  const cli = path.endsWith('.js') ? resolve(path) : resolve(path, 'dist/cli.js');
  return bridge('build', `alsa-bridge in ${path}`, OUTPUTS.slice(0, 1), cli);
}
