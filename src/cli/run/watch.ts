import { spawnSync } from 'node:child_process';
import { toFailure } from '../../companion/session/failure.js';
import { bindKeys } from '../../companion/watch/keys.js';
import { Watch, type WatchOptions } from '../../companion/watch/watch.js';
import { assertCanAppear } from '../../devices/names/can-appear.js';
import type { ReportOptions } from '../report/create-reporter.js';
import { supervise } from './supervise.js';

export interface WatchCommandOptions extends WatchOptions, ReportOptions {
  socket?: string;
  /** Started from the desktop's menu, where nobody reads standard error. */
  launcher?: boolean;
}

/** Shows a message with the first of the desktop's tools that works. */
function showDialog(message: string): void {
  const title = 'alsa-bridge';
  const asMarkup = message.replaceAll('&', '&amp;').replaceAll('<', '&lt;');
  const tools = [
    ['zenity', '--error', '--no-markup', `--title=${title}`, `--text=${message}`],
    ['kdialog', '--title', title, '--error', asMarkup],
    ['notify-send', '--urgency=critical', `--icon=${title}`, '--', title, asMarkup],
    ['xmessage', '-center', `${title}: ${message}`],
  ];
  for (const [tool = '', ...words] of tools) {
    const { error, status } = spawnSync(tool, words, { stdio: 'ignore' });
    // A dialog that is closed with Esc ends with a failure too.
    if (!error && (status === 0 || tool !== 'notify-send')) return;
  }
}

async function watchUntilClosed(options: WatchCommandOptions): Promise<void> {
  const { video, capture, outputs = [] } = options;
  if (video !== undefined) assertCanAppear(video, 'video');
  if (capture !== undefined) assertCanAppear(capture, 'capture');
  for (const { playback } of outputs) assertCanAppear(playback, 'playback');

  const watch = new Watch(options);
  await watch.checkRequest();
  bindKeys(watch);
  const store = { save: () => watch.save(), forget: () => watch.forget() };
  const setCapture = (name: string) => watch.setCapture(name);
  const window = watch.player.process;
  await supervise(
    watch.session,
    { ...options, title: 'alsa-bridge', store, setCapture, window },
    ({ ending, fail }) => {
      // Not awaited, since mpv may hang in a driver until it is killed.
      watch.run(ending).catch(fail);
      return Promise.resolve();
    },
  );
}

/** Resolves when the window has been closed. */
export async function runWatch(options: WatchCommandOptions): Promise<void> {
  try {
    await watchUntilClosed(options);
    if (process.exitCode && options.launcher) {
      showDialog(
        `mpv has ended with status ${process.exitCode}. To see why, run alsa-bridge watch in a terminal.`,
      );
    }
  } catch (error) {
    if (options.launcher) showDialog(toFailure(error).message);
    throw error;
  }
}
