import { describe, test } from 'vitest';
import type { Fault, FaultKind, VirtualCard } from '../../src/virtual/card.js';
import { BOARD, PROFILES, STICK } from '../support/lab.js';
import { peak } from '../support/signal/statistics.js';
import { usageOfGroup } from '../support/usage.js';
import { AT_LATENCY, LATENCY_MS, play, type Scenario } from './scenario.js';

/** Late enough for the command to be playing, on a busy machine too. */
const AT_SECONDS = 3;
const FOR_SECONDS = 2;
const END_SECONDS = AT_SECONDS + FOR_SECONDS;
const RECOVERY_SECONDS = 0.5;
/** Far above what waiting costs, and far below a loop that spins. */
const IDLE_CPU_SHARE = 0.15;

type Cards = { cap?: VirtualCard; out?: VirtualCard };

const lasting = (...kinds: FaultKind[]): Fault[] =>
  kinds.map((kind) => ({ kind, atSeconds: AT_SECONDS, forSeconds: FOR_SECONDS }));
const once = (kind: FaultKind): Fault[] => [{ kind, atSeconds: AT_SECONDS }];
const atStart = (kind: FaultKind): Fault[] => [{ kind, atSeconds: 0, forSeconds: AT_SECONDS }];
const cap = (faults: Fault[], card = STICK): Cards => ({ cap: { ...card, faults } });
const out = (faults: Fault[], card = BOARD): Cards => ({ out: { ...card, faults } });
const both = (faults: Fault[]): Cards => ({ ...cap(faults), ...out(faults) });

/** The sound is back soon after `usableAt`, at the same delay from its first moment, and stays. */
async function expectRecovery(run: Scenario, usableAt: number): Promise<void> {
  const figures = await run.listen(usableAt, 2.5);
  const allowed = RECOVERY_SECONDS + figures.worstHostStallMs / 1000;
  run.expect(figures.soundAfterSeconds, figures).toBeLessThan(allowed);
  const { blocks } = run.lab.heard({}, { from: usableAt, to: usableAt + 2.5 });
  run.expect(blocks.filter(({ latencyMs }) => latencyMs > LATENCY_MS + 5)).toEqual([]);
  run.expectUnbroken(await run.listen(usableAt + 1, 1.5));
  run.expect(figures.latencyEndMs, figures).toBeCloseTo(LATENCY_MS, 0);
  await run.finish();
}

async function expectIdleSilence(run: Scenario, from: number, to: number): Promise<void> {
  const cpuSeconds = () => usageOfGroup(run.bridge.child.pid).cpuSeconds;
  await run.lab.until(from);
  const [before, since] = [cpuSeconds(), run.lab.now()];
  await run.lab.until(to);
  run.expect((cpuSeconds() - before) / (run.lab.now() - since)).toBeLessThan(IDLE_CPU_SHARE);
  for (const { left } of run.lab.played('out', { from, to })) {
    run.expect(peak(left)).toBeLessThan(1e-4);
  }
}

describe.concurrent('waits quietly, and comes back by itself, when', () => {
  const udev: Fault = { kind: 'denied', atSeconds: END_SECONDS - 0.13, forSeconds: 0.13 };
  const replug = [{ ...lasting('unplug')[0], forSeconds: FOR_SECONDS - 0.13 }, udev];

  test.for<[string, Cards, lines: number, closed?: string[]]>([
    ['the capture is unplugged', cap(lasting('unplug')), 2, ['cap']],
    ['the playback is unplugged', out(lasting('unplug')), 2, ['out']],
    ['both are unplugged', both(lasting('unplug')), 4, ['cap', 'out']],
    ['a replugged capture is refused until udev is done', cap(replug), 2, ['cap']],
    ['the playback is unplugged behind dmix', out(lasting('silentUnplug')), 2, ['out']],
    ['the capture is unplugged behind dsnoop', cap(lasting('silentUnplug')), 2, ['cap']],
    ['the capture has no signal', cap(lasting('stall')), 2],
    ['the capture is stuck until it is opened anew', cap(lasting('wedge')), 2],
    ['the playback is stuck until it is opened anew', out(lasting('wedge')), 2],
    ['poll is ready and there is no data', cap(lasting('stall', 'emptyPoll')), 2],
  ])('%s', async ([, cards, lines, closed = []], context) => {
    const run = play(context, cards);
    run.expect(await run.lab.waitForSound()).toBeLessThan(AT_SECONDS);
    await expectIdleSilence(run, AT_SECONDS + 0.5, END_SECONDS - 0.2);
    for (const card of closed) run.expect(run.lab.openHandles(card, END_SECONDS - 0.3)).toBe(0);
    await expectRecovery(run, END_SECONDS);
    run.expect(run.notices).toHaveLength(lines);
  });

  test.for<[string, Cards, RegExp, string[]?]>([
    ['the capture is busy at the start', cap(atStart('busy')), /busy|in use/],
    ['the playback is busy at the start', out(atStart('busy')), /busy|in use/],
    ['DVB holds the tuner at the start', cap(atStart('tunerBusy')), /busy|DVB/],
    ['the capture is absent at the start', cap(atStart('unplug')), /Waiting/, ['--wait']],
  ])('%s', async ([, cards, reason, flags = []], context) => {
    const run = play(context, cards, [...AT_LATENCY, ...flags]);
    await run.bridge.waitForOutput(reason);
    await expectIdleSilence(run, run.lab.now(), Math.max(AT_SECONDS - 0.1, run.lab.now() + 0.3));
    await expectRecovery(run, AT_SECONDS);
    run.expect(run.notices).toHaveLength(2);
  });
});

describe.concurrent('comes back at the same delay after', () => {
  const failing = (card: VirtualCard) => ({ ...card, failStartAfterSuspend: true });

  test.for<[string, Cards]>([
    ['a suspend', both(once('suspend'))],
    [
      'a suspend after which the first start fails',
      { ...cap(once('suspend'), failing(STICK)), ...out(once('suspend'), failing(BOARD)) },
    ],
    ['an overrun', cap(once('xrun'))],
    ['an underrun', out(once('xrun'))],
    ['two overruns in a row', cap(once('doubleXrun'))],
    ['two underruns in a row', out(once('doubleXrun'))],
    ['xruns on both sides at once', both(once('doubleXrun'))],
  ])('%s', async ([, cards], context) => {
    const run = play(context, cards);
    run.expect(await run.lab.waitForSound()).toBeLessThan(AT_SECONDS);
    // What was queued before the fault is not yet the return of the sound.
    await expectRecovery(run, AT_SECONDS + LATENCY_MS / 1000);
    run.expect(run.notices.length).toBeLessThanOrEqual(4);
  });

  test.for(['unplug', 'wedge'] as const)(
    'a short %s, long after it has settled',
    async (kind, context) => {
      const run = play(context, cap([{ kind, atSeconds: 12.3, forSeconds: 0.2 }]));
      await expectRecovery(run, 12.5);
    },
  );

  test.for([7, 8.5])('the capture was stuck for %d s', async (forSeconds, context) => {
    const run = play(context, cap([{ kind: 'wedge', atSeconds: AT_SECONDS, forSeconds }]));
    await expectRecovery(run, AT_SECONDS + forSeconds);
    run.expect(run.notices).toHaveLength(2);
  });

  test.for([0.3, 3])('the process was frozen for %d s', async (seconds, context) => {
    const run = play(context, {});
    await run.lab.until((await run.lab.waitForSound()) + 1.5);
    await freeze(run, seconds);
    await expectRecovery(run, run.lab.now());
    run.expect(run.notices).toEqual([]);
  });
});

async function freeze(run: Scenario, seconds: number): Promise<void> {
  run.bridge.signalGroup('SIGSTOP');
  await run.lab.until(run.lab.now() + seconds);
  run.bridge.signalGroup('SIGCONT');
}

describe.concurrent('when underruns repeat', () => {
  async function latencyAfterUnderruns(run: Scenario): Promise<number> {
    await run.lab.waitForSound();
    for (let count = 0; count < 7; count++) {
      await run.lab.until(run.lab.now() + 1.2);
      await freeze(run, 0.1);
    }
    return (await run.listen(run.lab.now() + 1, 1)).latencyMs;
  }

  test('the default latency rises, and says so', async (context) => {
    const run = play(context, {}, []);
    run.expect(await latencyAfterUnderruns(run)).toBeGreaterThan(35);
    run.expect(run.notices.join()).toMatch(/raised/);
  });

  test('a latency that was asked for is held', async (context) => {
    const run = play(context, {}, ['--latency', '30']);
    run.expect(Math.abs((await latencyAfterUnderruns(run)) - 30)).toBeLessThan(1);
    run.expect(run.notices.join()).not.toMatch(/raised/);
  });
});

describe.concurrent('a capture', () => {
  test('whose poll is always ready is played without a break or a spin', async (context) => {
    const run = play(context, cap([{ kind: 'emptyPoll', atSeconds: 0, forSeconds: 60 }]));
    await run.lab.waitForSound();
    const [before, since] = [usageOfGroup(run.bridge.child.pid), run.lab.now()];
    const figures = await run.steadySound(1, 2);
    const cpuSeconds = usageOfGroup(run.bridge.child.pid).cpuSeconds - before.cpuSeconds;
    run.expect(cpuSeconds / (run.lab.now() - since)).toBeLessThan(IDLE_CPU_SHARE);
    run.expect(figures.latencyMs, figures).toBeCloseTo(LATENCY_MS, 0);
    await run.finish();
  });

  test('that gives only zeros is told from one that gives no data', async (context) => {
    const run = play(context, cap([{ kind: 'zeros', atSeconds: 0, forSeconds: 6 }]));
    await expectRecovery(run, 6);
    run.expect(run.notices[0]).toMatch(/zeros/);
    run.expect(run.notices.join()).not.toMatch(/no data/);
    run.expect(run.lab.events('cap').filter(({ kind }) => kind === 'open')).toHaveLength(1);
  });

  test.for([
    [64, 'unplug'],
    [100, 'wedge'],
  ] as const)('with bursts of %i ms returns as soon: %s', async ([stepMs, kind], context) => {
    const card = { ...PROFILES.em28xx, stepMs };
    const run = play(context, cap(lasting(kind), card), ['--latency', '150']);
    const figures = await run.listen(END_SECONDS, 3);
    run.expect(figures.soundAfterSeconds, figures).toBeLessThan(RECOVERY_SECONDS);
    run.expect(Math.abs(figures.latencyEndMs - 150), figures).toBeLessThan(1.5);
    await run.finish();
  });

  test('that is absent at the start is an error without --wait', async (context) => {
    const run = play(context, cap([{ kind: 'unplug', atSeconds: 0, forSeconds: 60 }]));
    run.expect((await run.bridge.ended).status).toBe(3);
    run.expect(run.lab.openHandles('out')).toBe(0);
  });
});

describe.concurrent('a device that breaks each time it is started is named:', () => {
  const broken: VirtualCard = { ...STICK, stepMs: 45, bufferBytes: [384, 4096] };

  test('a playback', async (context) => {
    const run = play(context, { out: broken });
    run.expect((await run.bridge.ended).stderr).toMatch(/playback out does not respond/);
  });

  test('a capture', async (context) => {
    const run = play(context, { cap: broken });
    await run.bridge.waitForOutput(/capture cap delivers no data/);
    await run.finish();
  });
});

describe.concurrent('SIGTERM ends it well during the fault', () => {
  test.for(['unplug', 'wedge', 'busy'] as const)('%s', async (kind, context) => {
    const atSeconds = kind === 'busy' ? 0 : AT_SECONDS;
    const run = play(context, cap([{ kind, atSeconds, forSeconds: 60 }]));
    await run.bridge.waitForOutput(/Waiting/);
    const askedAt = run.lab.now();
    await run.finish();
    run.expect(run.lab.now() - askedAt).toBeLessThan(2);
    run.expect(run.lab.openHandles('cap') + run.lab.openHandles('out')).toBe(0);
  });
});
