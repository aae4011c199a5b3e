import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { canvasFor, drawMessages, drawPanel, rowAt } from '../../src/companion/watch/overlay.js';
import { ctl, isRunning, waitForEnd } from '../cli/support.js';
import { useLab } from '../support/lab.js';
import { onPath } from './support.js';

/** No machine has it, so no real device is opened. */
const ABSENT = '/dev/video251';

describe.concurrent('watch', () => {
  test.for(['SIGINT', 'SIGKILL'] as const)(
    'says in a real mpv what it waits for, and %s takes the window with it',
    async (signal, context) => {
      const lab = useLab({}, context);
      const watch = lab.command(['watch', ABSENT, '--', '--vo=null', '--msg-level=cplayer=trace']);
      await watch.waitForOutput(/osd-overlay.*Waiting for \/dev\/video251/);
      const { pid } = watch.child;
      const children = readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').match(/\d+/g);
      context.expect(children.filter(isRunning)).not.toEqual([]);
      watch.child.kill(signal);
      context.expect((await watch.ended).status).toBe(signal === 'SIGINT' ? 0 : null);
      await Promise.all(children.map(waitForEnd));
    },
  );

  test('offers the outputs at the key o, and ctl finds its bridge', async (context) => {
    const lab = useLab({}, context);
    const socket = join(lab.folder, 'mpv.sock');
    const options = ['--vo=null', '--msg-level=cplayer=trace', `--input-ipc-server=${socket}`];
    const watch = lab.command(['watch', ABSENT, '-P', 'out', '--', ...options]);
    await watch.waitForOutput(/osd-overlay.*Waiting for/);
    connect(socket).end('keypress o\n').resume();
    await watch.waitForOutput(/osd-overlay.*Choose where the sound plays.*Default output/);
    context.expect((await ctl(lab, '--output', 'out', 'mute')).stdout).toMatch(/muted/);
  });

  test('without mpv says what to install, from the launcher in a dialog', async (context) => {
    const lab = useLab({}, context);
    onPath(lab, { 'notify-send': 'exit 1', xmessage: 'echo "$@" >"$HOME/dialog"' });
    const env = { PATH: join(lab.folder, 'bin') };
    const { status, stderr } = await lab.command(['watch', ABSENT], env).ended;
    context.expect([status, existsSync(join(lab.folder, 'dialog'))]).toEqual([127, false]);
    context.expect(stderr).toContain('apt install mpv');
    await lab.command(['watch', ABSENT, '--launcher'], env).ended;
    context.expect(readFileSync(join(lab.folder, 'dialog'), 'utf8')).toContain('apt install mpv');
  });

  test("an option that mpv refuses ends it with mpv's complaint", async (context) => {
    const lab = useLab({}, context);
    mkdirSync(join(lab.folder, '.config/mpv'), { recursive: true });
    writeFileSync(join(lab.folder, '.config/mpv/mpv.conf'), 'vo=null\n');
    const { status, stdout, stderr } = await lab.command(['watch', ABSENT, '--', '--no-such'])
      .ended;
    context.expect([status, stdout + stderr]).toEqual([1, expect.stringContaining('no-such')]);
  });

  test('--restart-viewer holds the viewer back while its node is absent', async (context) => {
    const viewer = ['--restart-viewer', '--wait', '--', 'echo', ABSENT];
    const bridge = useLab({}, context).command(viewer);
    await bridge.waitForOutput(/the viewer starts when \/dev\/video251 is there/);
    bridge.child.kill('SIGINT');
    context.expect(await bridge.ended).toMatchObject({ status: 0, stdout: '' });
  });

  test.for([
    ['watch --size big', /such as 1280x720/],
    ['watch --fps 0', /1 to 1000 frames a second/],
    ['watch --pixel-format gif', /one of YUYV/],
    ['watch -- vlc', /only mpv's options/],
    ['--restart-viewer', /needs a viewer after --/],
  ] as const)('%s is refused', async ([line, message], context) => {
    const { status, stderr } = await useLab({}, context).command(line.split(' ')).ended;
    context.expect([status, stderr]).toEqual([2, expect.stringMatching(message)]);
  });
});

describe("the window's overlay", () => {
  const canvas = canvasFor(16 / 9);

  test("keeps a device's name from being read as a style, a line break or another event", () => {
    const names = fc.string({ unit: fc.constantFrom('{', '}', '\\', 'N', 'p1', '\n', ' ') });
    const property = fc.property(names, (name) => {
      const panel = { title: name, text: name, rows: [{ key: '1', text: name, detail: name }] };
      for (const event of [...drawPanel(panel, canvas), ...drawMessages([name], canvas)]) {
        const text = event.replace(/^\{[^}]*\}/, '');
        expect(text.replace(/\\[{\u2060]/g, '')).not.toMatch(/[{\\\n]/);
      }
    });
    fc.assert(property, { seed: 18, numRuns: 100 });
  });

  test('finds each row under the mouse where it has drawn it', () => {
    const panel = { title: 'Choose', rows: ['a', 'b', 'c'].map((text) => ({ key: '1', text })) };
    const points = drawPanel(panel, canvas).flatMap((event) => {
      const [, x, y] = /pos\(([\d.]+),([\d.]+)\).*\}[abc]$/.exec(event) ?? [];
      return x ? [[Number(x), Number(y)]] : [];
    });
    expect(points.map(([x, y]) => rowAt(panel, canvas, x, y))).toEqual([0, 1, 2]);
    expect(rowAt(panel, canvas, canvas.width / 2, 10)).toBeUndefined();
  });
});
