import { isOutOfReach, obstacleOf } from '../desktop/obstacles.js';
import type { ServerState } from '../desktop/server-state.js';
import type { ServerAnswer } from '../desktop/server-watch.js';
import { SERVER_TITLES } from '../desktop/sound-server.js';
import { isSoundServer, nameHolders } from '../devices/holders.js';
import type { PcmLocator } from '../devices/locator/pcm-locator.js';
import { playsThroughServer } from '../pcm/locate.js';
import { awaitCandidates } from '../pcm/opener.js';
import { type Finding, findingsOf } from './finding.js';
import type { Machine } from './machine.js';

const { ok, warning, problem } = findingsOf('sound-server');

/** `playback` is the automatic one, unless `isAutomatic` says that the user chose it. */
export async function checkSoundServer(
  machine: Machine,
  answer: ServerAnswer,
  playback: PcmLocator | undefined,
  isAutomatic: boolean,
): Promise<Finding> {
  if (answer === 'absent') return checkUnreachable(machine);
  if (playback) await awaitCandidates(playback);
  const isUsed = playback && playsThroughServer(playback);
  const obstacle = obstacleOf(answer, 'playback');
  if (obstacle) {
    const { cause, wayOut, fix } = obstacle;
    // With no library, or no sink, `auto` goes on to a card.
    const playsAnyway = isAutomatic
      ? playback?.hardware() !== undefined && answer !== 'frozen' && !isOutOfReach(answer)
      : !isUsed;
    const report = playsAnyway ? warning : problem;
    const sentence = `${cause.charAt(0).toUpperCase()}${cause.slice(1)}.`;
    return report(fix ? sentence : `${sentence} ${wayOut}`, fix);
  }
  const title = SERVER_TITLES[(answer as ServerState).server];
  return isUsed || isAutomatic
    ? ok(`The sound goes through ${title}.`)
    : ok(`${title} runs, and the playback that you named goes past it.`);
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
