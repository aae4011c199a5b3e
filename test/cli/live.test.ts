import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { ROUTE, useLab } from '../support/lab.js';
import { waitFor } from '../support/program.js';
import { COMMAND, isRunning, listenFor, status, waitForEnd } from './support.js';

/** An interactive shell in a terminal of 80 by 24, in a tmux server of the test's own. */
function useTerminal(lab) {
  const tmux = (...args) =>
    spawnSync('tmux', ['-u', '-f', '/dev/null', '-S', join(lab.folder, 'tmux'), ...args], {
      env: lab.env,
      encoding: 'utf8',
    }).stdout;
  // The shell would write its history into the lab's folder just as that is removed.
  tmux('new-session', '-d', '-x', '80', '-y', '24', 'HISTFILE=/dev/null bash --norc');
  onTestFinished(() => void tmux('kill-server'));
  const screen = (...flags) => tmux('capture-pane', '-p', ...flags);
  return {
    tmux,
    screen,
    press: (...keys) => tmux('send-keys', ...keys),
    type: (line) => tmux('send-keys', line, 'Enter'),
    shows: (pattern) =>
      waitFor(
        () => pattern.test(screen()),
        () => `${pattern} in:\n${screen()}`,
      ),
  };
}

async function expectRestored(terminal) {
  await waitFor(
    () => terminal.tmux('display', '-p', '#{alternate_on}#{cursor_flag}#{wrap_flag}') === '011\n',
    'the usual screen',
  );
  await terminal.shows(/^ended 0, modes kept$/m);
}

const bridge = `${COMMAND} ${ROUTE.join(' ')} --latency 50`;
const checked = (command) =>
  `modes=$(stty -g); ${command}; echo "ended $?, modes $([ "$(stty -g)" = "$modes" ] && echo kept)"`;

describe.skipIf(spawnSync('tmux', ['-V']).error)('the live view', () => {
  test('steers by keys, survives a resize and restores the terminal', async () => {
    const lab = useLab();
    const terminal = useTerminal(lab);
    terminal.type(checked(bridge));
    await terminal.shows(/capture +cap .*left +■.*playback +out .*target 50 ms/s);
    expect(terminal.screen('-e')).toContain('\x1b[32m');

    terminal.press(']', 'Right', '[', ']', ...Array(10).fill('-'));
    await terminal.shows(/target 70 ms.*volume +50%/s);
    await lab.until(lab.now() + 1);
    const { latencyMs, gainDb } = await listenFor(lab, 1);
    expect(latencyMs).toBeCloseTo(70, -1);
    expect(gainDb).toBeCloseTo(-6, 1);
    terminal.press('o');
    await terminal.shows(/^Play on.*^ +1 +Default output/ms);
    terminal.press('m');
    await terminal.shows(/^playback +out.*50%, muted/ms);

    terminal.tmux('resize-window', '-x', '40', '-y', '10');
    await terminal.shows(/^alsa-bridge +running.*^volume/ms);
    terminal.tmux('resize-window', '-x', '100', '-y', '30');
    await terminal.shows(/^capture .{57,}S16_LE$.*q quit/ms);
    terminal.press('q');
    await expectRestored(terminal);
  });

  test('respects NO_COLOR, and restores the terminal on SIGTERM', async () => {
    const lab = useLab();
    const terminal = useTerminal(lab);
    terminal.type(checked(`NO_COLOR=1 ${bridge}`));
    await terminal.shows(/left +■/);
    expect(terminal.screen('-e')).not.toContain('\x1b');
    process.kill((await status(lab)).pid, 'SIGTERM');
    await expectRestored(terminal);
  });

  test('goes to the background and comes back, and ends with its terminal', async () => {
    const lab = useLab();
    const terminal = useTerminal(lab);
    terminal.type(bridge);
    await terminal.shows(/q quit/);
    const { pid } = await status(lab);
    terminal.press('C-z');
    await terminal.shows(/Stopped/);
    terminal.type('bg');
    await lab.waitForSound();
    expect(terminal.screen()).not.toContain('q quit');
    terminal.type('fg');
    await terminal.shows(/q quit/);
    terminal.press('m');
    await terminal.shows(/muted/);
    expect(isRunning(pid)).toBe(true);
    terminal.tmux('kill-server');
    await waitForEnd(pid);
    expect(lab.openHandles('cap')).toBe(0);
  });

  test('leaves the terminal to a viewer', async () => {
    const terminal = useTerminal(useLab());
    terminal.type(checked(`${bridge} -- sh -c 'printf "Channel? "; read -r c; echo "got $c"'`));
    await terminal.shows(/^Channel\?/m);
    terminal.type('q');
    await terminal.shows(/^got q$/m);
    await expectRestored(terminal);
  });
});
