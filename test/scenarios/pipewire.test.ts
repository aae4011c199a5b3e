// The default route of a desktop, through a real PipeWire whose cards have a desktop's headroom.
import { join } from 'node:path';
import { describe, type TestContext, test } from 'vitest';
import type { VirtualCard } from '../../src/virtual/card.js';
import { DesktopPipeWire } from '../desktop/servers.js';
import { BOARD, STICK, useLab } from '../support/lab.js';
import { ROOT } from '../support/paths.js';
import { HAS_SOUND_SERVERS } from '../support/sound-servers.js';
import { Scenario } from './scenario.js';

/** The least that a sink or a source with 256 frames in a cycle waits for a late wake-up. */
const COVERED_STALL_MS = 2.5;
const SOURCE = 'alsa_input.stick';
const SINK = 'alsa_output.board';

async function desktop(context: TestContext, cards: Record<string, VirtualCard> = {}) {
  const lab = useLab({ board: BOARD, stick: STICK, ...cards }, context);
  const server = new DesktopPipeWire(lab);
  await server.start();
  const card = (side: string, name: string, headroom: number, priority: number) =>
    `factory.name = api.alsa.pcm.${side.toLowerCase()} media.class = Audio/${side} api.alsa.path = ${name} clock.name = ${name}
     api.alsa.disable-mmap = true api.alsa.headroom = ${headroom} priority.driver = ${priority}
     audio.channels = 2 audio.position = "FL,FR"`;
  await server.addNode(SINK, card('Sink', 'board', 64, 1000));
  await server.addNode(SOURCE, card('Source', 'stick', 128, 2000));
  const tool = (name: string, ...words: string[]) =>
    lab.start([join(ROOT, 'build/sound-servers/usr/bin', name), ...words], server.clientEnv);
  const setDefaultSink = (name: string) =>
    tool('pw-metadata', '0', 'default.audio.sink', JSON.stringify({ name }), 'Spa:String:JSON')
      .ended;
  await setDefaultSink(SINK);
  const play = (...args: string[]) =>
    new Scenario(context, lab, lab.command(args, server.clientEnv));
  const figures = async (from: number, seconds: number, route = {}) => {
    await lab.until(from + seconds + 0.3);
    const interval = { from, to: from + seconds, excuseStallsOverMs: COVERED_STALL_MS };
    return lab.figures({ playback: 'board', capture: 'stick', ...interval, ...route });
  };
  return { lab, server, play, figures, setDefaultSink };
}

// In CI its absence is a failure.
describe.runIf(HAS_SOUND_SERVERS || process.env.CI)('on PipeWire', () => {
  test.for([
    ['a shared source', SOURCE],
    ['a card of its own', 'cap'],
  ])('%s plays at the default 30 ms', async ([, capture], context) => {
    const { lab, play, figures } = await desktop(context);
    const run = play('--capture', capture);
    const heard = await figures((await lab.waitForSound({ playback: 'board' })) + 1.5, 3);
    run.expectUnbroken(heard);
    run.expect(Math.abs(heard.latencyMs - 30), heard).toBeLessThan(1);
    run.expect(heard.thdNDb, heard).toBeLessThan(-85);
    run.expect(run.notices).toEqual([]);
    await run.finish();
  });

  test.concurrent('the latency holds through a move to a sink with a delay of its own', async (context) => {
    const { lab, server, play, figures, setDefaultSink } = await desktop(context, {
      slow: { ...BOARD, delayMs: 100 },
    });
    await server.addNode(
      'slow',
      `factory.name = api.alsa.pcm.sink media.class = Audio/Sink api.alsa.path = slow api.alsa.disable-mmap = true
       api.alsa.headroom = 1024 audio.channels = 2 audio.position = "FL,FR" priority.driver = 1000 latency.internal.ns = 100000000`,
    );
    const run = play('--capture', SOURCE, '--latency', '300');
    await lab.waitForSound({ playback: 'board' });
    await setDefaultSink('slow');
    const heard = await figures((await lab.waitForSound({ playback: 'slow' })) + 2, 2, {
      playback: 'slow',
    });
    run.expectUnbroken(heard);
    run.expect(Math.abs(heard.latencyMs - 300), heard).toBeLessThan(1);
    await run.finish();
  });

  test.concurrent('a sink that is named as the capture gives its monitor', async (context) => {
    const { lab, play } = await desktop(context, { listener: BOARD });
    play('--capture', 'cap', '--latency', '150');
    const run = play(
      '--capture',
      `pipewire:NODE=${SINK}`,
      '--playback',
      'listener',
      '--latency',
      '150',
    );
    const from = (await lab.waitForSound({ playback: 'listener' })) + 0.5;
    await lab.until(from + 1.3);
    const heard = lab.figures({ playback: 'listener', from, to: from + 1 });
    run.expect(Math.abs(heard.gainDb), heard).toBeLessThan(0.05);
    await run.finish();
  });

  test.concurrent.for([
    ['stalls', 'stall', SOURCE],
    ['is unplugged', 'unplug', SOURCE],
    ['stalls, when it is read directly', 'stall', 'cap'],
    ['is unplugged, when it is read directly', 'unplug', 'cap'],
  ] as const)(
    "a stick that %s does not disturb another program's sound",
    async ([, kind, capture], context) => {
      const fault = { kind, atSeconds: 10, forSeconds: 1.5 };

      const stick = { ...STICK, faults: [fault] };
      const { lab, play, figures } = await desktop(context, { stick, cap: stick, other: STICK });
      const other = play('--capture', 'other', '--latency', '150');
      // Muted, so that the other program's tone can be judged.
      const run = play('--capture', capture, '--latency', '100', '--mute');
      await run.bridge.waitForOutput(/playing/);
      run.expect(await lab.waitForSound({ playback: 'board' })).toBeLessThan(fault.atSeconds - 0.5);
      const heard = await figures(fault.atSeconds - 0.5, fault.forSeconds + 2);
      other.expectUnbroken(heard);
      other.expect(heard.latencySpanMs, heard).toBeLessThan(1 + heard.worstHostStallMs);
      run.expect(run.notices.join('\n')).toMatch(/Waiting/);
      await run.finish();
    },
  );
});
