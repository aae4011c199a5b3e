import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, type TestContext, test } from 'vitest';
import type { SampleFormat } from '../../src/base/formats.js';
import type { VirtualCard } from '../../src/virtual/card.js';
import { DesktopPipeWire, DesktopPulseAudio } from '../desktop/servers.js';
import { STICK, useLab } from '../support/lab.js';
import { seededRandom } from '../support/seeded-random.js';
import { HAS_SOUND_SERVERS } from '../support/sound-servers.js';
import { LATENCY_MS, play, Scenario } from './scenario.js';

const CODECS = {
  'AC-3': { type: 1, repetitionFrames: 1536, syncWord: 0x0b77 },
  'E-AC-3': { type: 21, repetitionFrames: 6144, syncWord: 0x0b77 },
  DTS: { type: 11, repetitionFrames: 512, syncWord: 0x7ffe },
};
const SAMPLE_BYTES = { S16_LE: 2, S24_3LE: 3, S32_LE: 4 } satisfies Partial<
  Record<SampleFormat, number>
>;

/** The header of a DTS CD's frame: 1,024 samples at 44.1 kHz, with 14 bits to a word. */
const BARE_DTS = { repetitionFrames: 1024, header: [0x1fff, 0xe800, 0x07f1, 0xfcdf, 0xfc98] };

type Stream = readonly [codec: keyof typeof CODECS | 'bare DTS', format: keyof typeof SAMPLE_BYTES];

function framingOf(codec: Stream[0]): typeof BARE_DTS {
  if (codec === 'bare DTS') return BARE_DTS;
  const { type, repetitionFrames, syncWord } = CODECS[codec];
  return { repetitionFrames, header: [0xf872, 0x4e1f, type, 0x2000, syncWord] };
}

/** One burst, a third of it payload. The words are the top 16 bits of the samples. */
function burstOf([codec, format]: Stream): Buffer {
  const { repetitionFrames, header } = framingOf(codec);
  const random = seededRandom(1);
  const payload = Array.from({ length: Math.floor((2 * repetitionFrames) / 3) }, () =>
    Math.floor(random() * 65536),
  );
  const width = SAMPLE_BYTES[format];
  const bytes = Buffer.alloc(2 * repetitionFrames * width);
  [...header, ...payload].forEach((word, index) => {
    bytes.writeUInt16LE(word, (index + 1) * width - 2);
  });
  return bytes;
}

function stickWith(
  context: TestContext,
  stream: Stream,
  atSeconds: number,
  forSeconds: number,
): VirtualCard {
  const folder = mkdtempSync(join(tmpdir(), 'bitstream-'));
  context.onTestFinished(() => rmSync(folder, { recursive: true }));
  const clipFile = join(folder, 'burst.raw');
  writeFileSync(clipFile, burstOf(stream));
  const faults = [{ kind: 'clip', atSeconds, forSeconds }] as const;
  return { ...STICK, formats: [stream[1]], clipFile, faults };
}

function loudSamples({ lab }: Scenario, from: number, to: number): number {
  const samples = lab.played('out', { from, to }).flatMap(({ left, right }) => [left, right]);
  return samples.reduce(
    (sum, side) => sum + side.filter((sample) => Math.abs(sample) > 0.001).length,
    0,
  );
}

describe.concurrent('a bitstream', () => {
  test.for<Stream>([
    ['AC-3', 'S16_LE'],
    ['E-AC-3', 'S32_LE'],
    ['DTS', 'S24_3LE'],
    ['bare DTS', 'S16_LE'],
  ])('of %s in %s is silent and told once, and PCM is back in time', async (stream, context) => {
    const [from, to] = [3, 5];
    const scenario = play(context, { cap: stickWith(context, stream, from, to - from) });
    const after = await scenario.listen(to, 1.5);
    scenario.expect(after.firstSoundSeconds, after).toBeLessThan(from);
    // E-AC-3's next preamble can be further off than the latency, so its first burst may be heard.
    const firstBurstSeconds = stream[0] === 'E-AC-3' ? 0.05 : 0;
    const silentFrom = from + LATENCY_MS / 1000 + 0.005 + firstBurstSeconds;
    scenario.expect(loudSamples(scenario, silentFrom, to + LATENCY_MS / 1000)).toBe(0);
    scenario.expect(after.soundAfterSeconds, after).toBeLessThan(0.5);
    scenario.expect(scenario.notices).toEqual([context.expect.stringMatching(/PCM/)]);
    await scenario.finish();
  });

  test('that is there from the start is never heard, nor taken for zeros', async (context) => {
    const scenario = play(context, { cap: stickWith(context, ['AC-3', 'S16_LE'], 0, Infinity) });
    await scenario.bridge.waitForOutput(/PCM/);
    await scenario.lab.until(scenario.lab.now() + 4);
    scenario.expect(scenario.lab.played()).not.toEqual([]);
    scenario.expect(loudSamples(scenario, 0, scenario.lab.now())).toBe(0);
    scenario.expect(scenario.notices).toHaveLength(1);
    await scenario.finish();
  });

  test.runIf(HAS_SOUND_SERVERS || process.env.CI).for([
    ['PipeWire', DesktopPipeWire],
    ['PulseAudio', DesktopPulseAudio],
  ] as const)('is never heard from a capture that %s shares', async ([, Server], context) => {
    const lab = useLab({ cap: stickWith(context, ['AC-3', 'S16_LE'], 0, Infinity) }, context);
    const server = new Server(lab);
    const source = 'alsa_input.usb-Lab_Stick-02.analog-stereo';
    await server.start();
    await server.addSource(source, 'cap');
    const bridge = lab.command(['--capture', source, '--latency', '300'], server.clientEnv);
    const scenario = new Scenario(context, lab, bridge);
    await bridge.waitForOutput(/output to PCM/);
    await lab.until(lab.now() + 3);
    scenario.expect(lab.played()).not.toEqual([]);
    scenario.expect(loudSamples(scenario, 0, lab.now())).toBe(0);
    await scenario.finish();
  });
});
