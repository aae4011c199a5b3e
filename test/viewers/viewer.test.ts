import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { COMMAND, ctl, isRunning, playing, waitForEnd } from '../cli/support.js';
import { ROUTE, STICK, useLab } from '../support/lab.js';
import { CLI } from '../support/paths.js';

async function withViewer(lab, script) {
  const bridge = await playing(lab, ['--', 'sh', '-c', script]);
  const [, pid] = await bridge.waitForOutput(/viewer (\d+)/);
  return { bridge, pid };
}

describe('a viewer after --', () => {
  test('has sound and standard input while it lives, and gives its status', async () => {
    const lab = useLab();
    const { bridge } = await withViewer(lab, 'echo viewer $$; read -r status; exit "$status"');
    bridge.child.stdin.write('42\n');
    expect((await bridge.ended).status).toBe(42);
    expect(lab.openHandles('cap')).toBe(0);
  });

  test('gets its words as they are, with no shell', async () => {
    const words = ['$HOME; *', '--latency', '--', '-c', 'ctl', ''];
    const ending = await useLab().command([...ROUTE, '--', 'printf', '[%s]', ...words]).ended;
    expect(ending).toMatchObject({ status: 0, stdout: '[$HOME; *][--latency][--][-c][ctl][]' });
  });

  test.each(['INT', 'TERM', 'HUP', 'USR1'])('is passed SIG%s', async (name) => {
    const script = `trap 'exit 33' ${name}; echo viewer $$; while :; do sleep 0.1; done`;
    const { bridge } = await withViewer(useLab(), script);
    bridge.child.kill(`SIG${name}`);
    expect((await bridge.ended).status).toBe(33);
  });

  test('that is killed gives the status that a shell would', async () => {
    const { bridge, pid } = await withViewer(useLab(), 'echo viewer $$; exec sleep 60');
    process.kill(Number(pid), 'SIGKILL');
    expect((await bridge.ended).status).toBe(137);
  });

  test('is not left behind by a bridge that is killed', async () => {
    const { bridge, pid } = await withViewer(useLab(), 'sleep 0.3; echo viewer $$; exec sleep 60');
    expect(isRunning(pid)).toBe(true);
    bridge.child.kill('SIGKILL');
    await waitForEnd(pid);
  });

  test('is not left behind by ctl stop, even if it ignores SIGTERM', async () => {
    const lab = useLab();
    const { bridge, pid } = await withViewer(lab, 'trap "" TERM; echo viewer $$; exec sleep 60');
    expect((await ctl(lab, 'stop')).status).toBe(0);
    await bridge.ended;
    expect(isRunning(pid)).toBe(false);
  });

  test.each([
    ['no-such-viewer', 127, /no-such-viewer: not found/],
    ['mpv /dev/video0', 127, /leave out the quotes/],
    ['/dev/null', 126, /no program that you may run/],
  ])('%s cannot be started', async (viewer, status, message) => {
    const ending = await useLab().command([...ROUTE, '--', viewer]).ended;
    expect(ending.status).toBe(status);
    expect(ending.stderr).toMatch(message);
  });

  test('inherits neither the limit nor the variables that playing sets', async () => {
    const lab = useLab();
    // This does what rtkit and a sound server's plugin do, just before the viewer's turn.
    const preload = join(lab.folder, 'preload.cjs');
    writeFileSync(
      preload,
      `const { prototype } = require('node:events');
      const { emit } = prototype;
      prototype.emit = function (event, ...values) {
        if (event === 'started') {
          process.env.PIPEWIRE_ALSA = 'ours';
          require('node:child_process').execSync(\`prlimit --rttime=54321 --pid \${process.pid}\`);
        }
        return emit.call(this, event, ...values);
      };`,
    );
    const script = 'env; grep -h realtime.timeout /proc/$PPID/limits /proc/self/limits';
    const command = [process.execPath, '-r', preload, CLI, ...ROUTE, '--', 'sh', '-c', script];
    const { stdout } = await lab.start(command).ended;
    expect(stdout.match(/timeout +54321/g)).toHaveLength(1);
    expect(stdout).not.toMatch(/PIPEWIRE_ALSA|PULSE_PROP/);
  });

  test('is not started when the bridge cannot be', async () => {
    const ending = await useLab().command(['-C', 'nothing', '-P', 'out', '--', 'echo', 'hi']).ended;
    expect(ending).toMatchObject({ status: 3, stdout: '' });
  });

  test('does not have to wait for a busy device', async () => {
    const lab = useLab({
      cap: { ...STICK, faults: [{ kind: 'busy', atSeconds: 0, forSeconds: 99 }] },
    });
    const ending = await lab.command([...ROUTE, '--', 'sh', '-c', 'exit 5']).ended;
    expect(ending.status).toBe(5);
  });
});

describe('a viewer that starts the bridge', () => {
  test('--follow-pid ends it when that process is killed', async () => {
    const lab = useLab();
    const viewer = lab.start(['sleep', '60']);
    const bridge = await playing(lab, ['--follow-pid', `${viewer.child.pid}`]);
    viewer.child.kill('SIGKILL');
    expect((await bridge.ended).status).toBe(0);
  });

  test('--follow-pid ends it when the process is left a zombie', async () => {
    const lab = useLab();
    // The bridge takes the place of the shell, and never collects the shell's child.
    const script = `sleep 60 & echo viewer $!; exec ${COMMAND} ${ROUTE.join(' ')} --follow-pid $!`;
    const bridge = lab.start(['sh', '-c', script]);
    await lab.waitForSound();
    process.kill(Number((await bridge.waitForOutput(/viewer (\d+)/))[1]), 'SIGKILL');
    expect((await bridge.ended).status).toBe(0);
  });

  test('--exit-on-stdin-close ends it with the pipe, whatever came through', async () => {
    const lab = useLab();
    const bridge = await playing(lab, ['--exit-on-stdin-close']);
    bridge.child.stdin.write('q\n'.repeat(100_000));
    await lab.waitForSound({ after: lab.now() + 0.5 });
    bridge.child.stdin.end();
    expect((await bridge.ended).status).toBe(0);
  });

  test('without that option, the end of standard input means nothing', async () => {
    const lab = useLab();
    const bridge = await playing(lab);
    bridge.child.stdin.end();
    await lab.waitForSound({ after: lab.now() + 0.5 });
    expect(bridge.alive).toBe(true);
  });
});
