import { spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, type TestContext, test } from 'vitest';
import { useLab } from '../support/lab.js';
import { ROOT } from '../support/paths.js';

const GRANTS = `case "$*" in
  *RTTimeUSecMax*) echo 'variant int64 200000' ;;
  *MaxRealtimePriority*) echo 'variant int32 5' ;;
  *) echo "$*" >>"$HOME/requests" ;;
esac`;
const REFUSES = GRANTS.replace(/echo "\$\*".*/, "echo 'Access denied' >&2; exit 1 ;;");

/** Asks in a process of its own, whose PATH holds only these stand-ins. */
async function ask(context: TestContext, programs: Record<string, string>, count = 1) {
  const lab = useLab({}, context);
  const bin = join(lab.folder, 'bin');
  mkdirSync(bin);
  for (const [name, script] of Object.entries(programs)) {
    writeFileSync(join(bin, name), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  }
  const { stdout } = await lab.script(`
    import { readFileSync } from 'node:fs';
    import { askRtkit } from ${JSON.stringify(join(ROOT, 'dist/desktop/rtkit.js'))};
    process.env.PATH = ${JSON.stringify(bin)};
    const limits = () => /timeout +(\\w+) +(\\w+)/.exec(readFileSync('/proc/self/limits')).slice(1);
    const [before, keepAlive] = [limits(), setInterval(() => {}, 1000)];
    const asked = Array.from({ length: ${count} }, () => askRtkit(77));
    const [answer] = await Promise.all(asked.slice(0, 8));
    await new Promise((resolve) => setTimeout(resolve, ${count > 8 ? 500 : 0}));
    console.log(JSON.stringify({ answer, before, after: limits(), pid: process.pid }));
    clearInterval(keepAlive);
  `).ended;
  const requests = () => readFileSync(join(lab.folder, 'requests'), 'utf8').trim().split('\n');
  return { ...JSON.parse(stdout), requests };
}

describe.concurrent('asking rtkit', () => {
  test('keeps to its terms, through whichever program is there', async (context) => {
    const { answer, after, pid, requests } = await ask(context, { busctl: GRANTS });
    context.expect(answer).toEqual({ isGranted: true });
    context.expect(after).toEqual(['100000', '200000']);
    context.expect(requests()[0]).toMatch(new RegExp(`WithPID ttu ${pid} 77 5$`));
  });

  test.for([
    ['no rtkit', { 'dbus-send': 'exit 1' }, /no rtkit answers/],
    ['no program to call it', {}, /none of dbus-send, busctl, gdbus/],
  ] as const)('leaves the limit alone with %s', async ([, programs, reason], context) => {
    const { answer, before, after } = await ask(context, programs);
    context.expect(answer.reason).toMatch(reason);
    context.expect(after).toEqual(before);
  });

  test('gives the reason of a refusal', async (context) => {
    const { answer } = await ask(context, { gdbus: REFUSES });
    context.expect(answer.reason).toMatch(/refused/);
  });

  test('holds back a burst of requests, which do not keep the process alive', async (context) => {
    const { requests } = await ask(context, { 'dbus-send': GRANTS }, 30);
    context.expect(requests()).toHaveLength(8);
  });
});

const mayBeRealtime = spawnSync('chrt', ['-f', '1', 'true']).status === 0;

test.runIf(mayBeRealtime)(
  'a real-time thread that overruns the limit is demoted, each time',
  async (context) => {
    const { status, stdout } = await useLab({}, context).script(`
    import { execSync } from 'node:child_process';
    import { desktopAddon } from ${JSON.stringify(join(ROOT, 'dist/native/desktop.js'))};
    desktopAddon().lowerTimeLimit(200_000);
    for (let round = 0; round < 2; round++) {
      execSync('chrt -f -p 1 ' + process.pid);
      for (const end = performance.now() + 500; performance.now() < end; );
      console.log(/SCHED_[A-Z]+/.exec(execSync('chrt -p ' + process.pid))[0]);
    }
  `).ended;
    context.expect({ status, stdout }).toEqual({ status: 0, stdout: 'SCHED_OTHER\nSCHED_OTHER\n' });
  },
);
