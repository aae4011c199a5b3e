import { createConnection } from 'node:net';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { describe, expect, test } from 'vitest';
import { ROUTE, STICK, useLab } from '../support/lab.js';
import { jsonLines } from '../support/program.js';
import { expectReleasedFacts, jsonFacts } from './pinned.js';

const REQUESTS = [
  { command: 'status' },
  { command: 'mute' },
  { command: 'unmute' },
  { command: 'volume', value: 0.5 },
  { command: 'volume', value: '+10' },
  { command: 'volume', value: '-6dB' },
  { command: 'latency', value: 120 },
  { command: 'latency', value: '+10' },
  { command: 'latency', value: '0.15s' },
  { command: 'latency', value: 'soon' },
  { command: 'no such command' },
  { command: 'pause' },
  { command: 'resume' },
  { command: 'stop' },
];

function outcome({ ok, status, error }): string {
  if (!ok) return error.code;
  const { volume, muted, requestedLatencyMs, state } = status;
  const paused = state === 'paused';
  return JSON.stringify({ volume: volume.toFixed(2), muted, requestedLatencyMs, paused });
}

const eventFacts = (stdout: string) =>
  jsonLines(stdout).flatMap((line) => jsonFacts(`event ${line.event}`, line));

describe.concurrent('the released', () => {
  test('control messages keep their answers and their effects', async (context) => {
    const lab = useLab({}, context);
    const socket = join(lab.folder, 'socket');
    const bridge = lab.command([...ROUTE, '--latency', '100', '--json', '--socket', socket]);
    await bridge.waitForOutput(/"locked":true/, 40);
    const ctl = await lab.command(['ctl', '--socket', socket, '--json']).ended;
    const facts = jsonFacts('ctl', JSON.parse(ctl.stdout));

    const client = createConnection(socket);
    const answers = createInterface(client)[Symbol.asyncIterator]();
    for (const request of REQUESTS) {
      client.write(`${JSON.stringify(request)}\n`);
      const answer = JSON.parse((await answers.next()).value);
      facts.push(`${JSON.stringify(request)} gives ${outcome(answer)}`);
      facts.push(...jsonFacts('answer', answer));
    }
    expect((await bridge.ended).status).toBe(0);
    expectReleasedFacts('control', facts);
  });

  test('events keep their fields', async (context) => {
    const faults = [{ kind: 'unplug', atSeconds: 6, forSeconds: 0.5 }] as const;
    const lab = useLab({ cap: { ...STICK, faults } }, context);
    const bridge = lab.command([...ROUTE, '--latency', '100', '--json']);
    const failed = await lab.command(['-C', 'absent', '-P', 'out', '--json']).ended;
    // A socket that cannot be made is worth a warning, and no more.
    const warned = useLab({}, context).command([
      ...ROUTE,
      '--json',
      '--socket',
      '/dev/null/socket',
    ]);
    await warned.waitForOutput(/"event":"warning"/);
    const earlier = failed.stdout + (await warned.stop()).stdout;
    await bridge.waitForOutput(/DEVICE_BACK[\s\S]*"stats"/);
    // Longer than any buffer, so the devices overrun and underrun.
    bridge.signalGroup('SIGSTOP');
    await lab.until(lab.now() + 1.5);
    bridge.signalGroup('SIGCONT');
    await bridge.waitForOutput(/"event":"xrun"/);
    expectReleasedFacts('json-events', eventFacts((await bridge.stop()).stdout + earlier));
  });

  test('measure and tune keep their JSON', async (context) => {
    const facts = [['measure', '--buffer', '100'], ['tune']].map(async ([name, ...flags]) => {
      const cable = name === 'measure' ? { from: 'out', delayMs: 3 } : undefined;
      const lab = useLab({ cap: { ...STICK, cable } }, context);
      const seconds = name === 'measure' ? '3' : '1';
      const { stdout } = await lab.command([
        name,
        ...ROUTE,
        ...flags,
        '--seconds',
        seconds,
        '--json',
      ]).ended;
      return jsonFacts(name, JSON.parse(stdout));
    });
    expectReleasedFacts('json-of-measuring', (await Promise.all(facts)).flat());
  });

  test.for([
    ['-alsa-cap cap -alsa-pb out -alsa-latency 120', {}],
    ['--alsa-cap=cap --alsa-pb=out --alsa-latency=120', {}],
    ['--alsainputdev cap --alsaoutputdev out --alsalatency 120', {}],
    ['-C cap -P out -t 120000 -r 44100 -c 1 -f S32_LE', { rate: 44100, channels: 1 }],
    ['-C cap -P out -l 120 -c1', { channels: 1 }],
    [
      '--cdevice cap --pdevice out --tlatency 120000 --rate 44100 --channels 1 --format S32_LE',
      { rate: 44100, channels: 1, format: 'S32_LE' },
    ],
  ] as const)('spelling %s keeps its meaning', async ([words, capture], context) => {
    const cap = { rates: [48000, 44100], channels: [2, 1], formats: ['S16_LE', 'S32_LE'] } as const;
    const bridge = useLab({ cap }, context).command([...words.split(' '), '--json']);
    const [started] = await bridge.waitForOutput(/^.*"event":"started".*\n/m);
    expect(JSON.parse(started)).toMatchObject({ requestedLatencyMs: 120, capture });
  });

  test.for(['-device', '--device', '-c', '-d'])(
    '%s names the video node',
    async (flag, context) => {
      const { status, stderr } = await useLab({}, context).command([flag, '/dev/video987']).ended;
      expect([status, stderr]).toEqual([3, expect.stringContaining('video987')]);
    },
  );
});
