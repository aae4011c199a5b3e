import { existsSync, readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { describe, type TestContext, test } from 'vitest';
import { COMMAND, playing, status, waitForEnd } from '../cli/support.js';
import { ROUTE, useLab } from '../support/lab.js';
import { ROOT } from '../support/paths.js';
import { waitFor } from '../support/program.js';
import { figuresSoon, onPath } from './support.js';

/** Real mpv. A test pattern stands in for the device, whose name the script still sees. */
function mpvCommand(path: string, ...options: string[]): string[] {
  const scripts = ['share/mpv/alsa-bridge.lua', 'test/viewers/test-pattern.lua'];
  const loads = scripts.map((script) => `--script=${join(ROOT, script)}`);
  return ['mpv', '--no-config', '--vo=null', '--idle', ...loads, ...options, path];
}

/** `find` says whether the node is a webcam, and the lab's cards stand in for the node's sound. */
function useBridge(context: TestContext, { webcam }: { webcam: boolean }) {
  const lab = useLab({}, context);
  const log = join(lab.folder, 'calls');
  const env = onPath(lab, {
    'alsa-bridge': `echo "$1" >>${log}
      [ "$1" = find ] && exec echo '{"webcam":${webcam}}'
      shift; exec ${COMMAND} ${ROUTE.join(' ')} "$@"`,
  });
  return { lab, env, calls: () => (existsSync(log) ? readFileSync(log, 'utf8') : '') };
}

function tell(socket: string, command: string): void {
  connect(socket).resume().end(`${command}\n`);
}

describe.concurrent('the mpv script', () => {
  test("plays a capture device's sound, by mpv's keys, until the file ends", async (context) => {
    const { lab, env, calls } = useBridge(context, { webcam: false });
    const socket = join(lab.folder, 'mine');
    lab.start(mpvCommand('av://v4l2:/dev/video9', `--input-ipc-server=${socket}`), env);
    await lab.waitForSound();
    context.expect(calls()).toBe('find\n/dev/video9\n');
    tell(socket, 'set volume 50');
    const { pid } = await waitFor(async () => {
      const now = await status(lab);
      return now.volume < 1 && now;
    }, 'a lower volume');
    context.expect((await figuresSoon(lab)).gainDb).toBeCloseTo(-18.06, 1);
    tell(socket, 'stop');
    await waitForEnd(pid);
    context.expect(lab.openHandles('cap')).toBe(0);
  });

  test('makes a socket where there is none, and its bridge ends with mpv', async (context) => {
    const { lab, env } = useBridge(context, { webcam: false });
    const mpv = lab.start(mpvCommand('av://v4l2:/dev/video9', '--volume=50'), env);
    await lab.waitForSound();
    await waitFor(async () => (await status(lab)).volume === 0.125, "mpv's volume");
    const { pid } = await status(lab);
    mpv.child.kill('SIGKILL');
    await waitForEnd(pid);
  });

  test.for([
    ['a webcam', 'av://v4l2:/dev/video9', 'find\n'],
    ['a film', 'film.mkv', ''],
  ])('starts no bridge for %s', async ([, path, expectedCalls], context) => {
    const { lab, env, calls } = useBridge(context, { webcam: true });
    const { status } = await lab.start(mpvCommand(path, '--idle=no', '--frames=10'), env).ended;
    context.expect([status, calls()]).toEqual([0, expectedCalls]);
  });

  test('starts no second bridge when alsa-bridge has started mpv', async (context) => {
    const { lab, env, calls } = useBridge(context, { webcam: false });
    const mpv = mpvCommand('av://v4l2:/dev/video9', '--idle=no', '--frames=10');
    const bridge = await playing(lab, ['--', ...mpv], env);
    context.expect([(await bridge.ended).status, calls()]).toEqual([0, '']);
  });
});
