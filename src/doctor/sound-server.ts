import type { ServerAnswer } from '../desktop/ask-server.js';
import { leadsToServer, PLUGIN_PACKAGES, pluginMissing } from '../desktop/plugins.js';
import { runningSoundServer, SERVER_TITLES } from '../desktop/sound-server.js';
import { isSoundServer, nameHolders } from '../devices/holders.js';
import type { PcmLocator } from '../devices/locator/pcm-locator.js';
import { type Finding, findingsOf } from './finding.js';
import type { Machine } from './machine.js';

const { ok, warning, problem } = findingsOf('sound-server');

/** Whether the first choice of a playback leads to a sound server. */
export function playsThroughServer(playback: PcmLocator): boolean {
  return playback
    .candidates()
    .slice(0, 1)
    .some(({ pcm }) => leadsToServer(pcm));
}

/** `playback` is the automatic one, unless `isAutomatic` says that the user chose it. */
export function checkSoundServer(
  machine: Machine,
  answer: ServerAnswer,
  playback: PcmLocator | undefined,
  isAutomatic: boolean,
): Finding {
  const server = typeof answer === 'string' ? runningSoundServer() : answer.server;
  if (!server) return checkUnreachable(machine);
  const title = SERVER_TITLES[server];
  if (answer === 'frozen') {
    const units = server === 'pipewire' ? 'pipewire pipewire-pulse wireplumber' : 'pulseaudio';
    return problem(`${title} does not answer.`, `systemctl --user restart ${units}`);
  }
  if (playback && playsThroughServer(playback)) return ok(`The sound goes through ${title}.`);
  if (!isAutomatic) return ok(`${title} runs, and the playback that you named goes past it.`);
  const { message } = pluginMissing(server, 'playback');
  return warning(message, `sudo apt install ${PLUGIN_PACKAGES[server]}`);
}

/** sudo, cron and some logins over ssh drop the variable that leads to the server. */
function checkUnreachable(machine: Machine): Finding {
  const server = machine.processes().find(isSoundServer);
  if (!server) return ok('No sound server runs, and none is needed.');
  const [uid] = machine.statusField('Uid', server.pid);
  const folder = `XDG_RUNTIME_DIR=/run/user/${uid}`;
  const unreached = `${nameHolders([server])} runs, but is out of reach`;
  return uid === machine.statusField('Uid')[0]
    ? warning(`${unreached} of this shell.`, `export ${folder}`)
    : warning(
        `${unreached}: it belongs to ${machine.userName(server.pid) ?? 'another user'}. Run the bridge as that user.`,
        `sudo -u '#${uid}' ${folder} alsa-bridge`,
      );
}
