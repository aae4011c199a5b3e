import { execFile } from 'node:child_process';
import { runningSoundServer, type SoundServer } from '../desktop/sound-server.js';
import { type Holder, nameHolders } from '../devices/holders.js';
import type { PcmLocator } from '../devices/locator/pcm-locator.js';
import { resolvePcmName } from '../devices/names/pcm-names.js';
import { type Finding, findingsOf } from './finding.js';
import type { Machine } from './machine.js';

const { ok, warning, problem } = findingsOf('sound-server');

const SERVERS: Record<SoundServer, { title: string; plugin: string; packages: string }> = {
  pipewire: { title: 'PipeWire', plugin: 'pipewire', packages: 'pipewire-alsa' },
  pulseaudio: { title: 'PulseAudio', plugin: 'pulse', packages: 'libasound2-plugins' },
};
const ANSWER_PATIENCE_MS = 2000;

export function isSoundServer({ name }: Holder): boolean {
  return name !== undefined && Object.hasOwn(SERVERS, name);
}

/** Whether the first choice of a playback leads to a sound server. */
export function playsThroughServer(playback: PcmLocator): boolean {
  const [name] = playback.candidates();
  const last = name && resolvePcmName(name, 'playback')?.plugins.at(-1)?.type;
  return Object.values(SERVERS).some(({ plugin }) => plugin === last);
}

/** `playback` is the automatic one, unless `isAutomatic` says that the user chose it. */
export async function checkSoundServer(
  machine: Machine,
  playback: PcmLocator | undefined,
  isAutomatic: boolean,
): Promise<Finding[]> {
  const server = runningSoundServer();
  if (!server) return [checkUnreachable(machine)];
  const { title, packages } = SERVERS[server];
  if (playback && playsThroughServer(playback)) {
    return [ok(`The sound goes through ${title}.`), ...(await checkOutput(title))];
  }
  if (!isAutomatic) return [ok(`${title} runs, and the playback that you named goes past it.`)];
  const message = `${title} runs, but ALSA has no plugin for it, so the two would compete for the card. The package is named as on Debian.`;
  return [warning(message, `sudo apt install ${packages}`)];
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

/** Asks with the server's own tools, where they are installed. */
async function checkOutput(title: string): Promise<Finding[]> {
  const [sink, mute, volume] = await Promise.all([
    ask('pactl', 'get-default-sink'),
    ask('pactl', 'get-sink-mute', '@DEFAULT_SINK@'),
    ask('pactl', 'get-sink-volume', '@DEFAULT_SINK@'),
  ]);
  const wirePlumber = mute ? '' : await ask('wpctl', 'get-volume', '@DEFAULT_AUDIO_SINK@');
  const muted = `The output of ${title} is muted.`;
  const turnedDown = `The output of ${title} is turned all the way down.`;
  const percentages = volume.match(/\d+%/g) ?? [];
  const faults: [isFound: boolean, message: string, fix: string][] = [
    [
      sink.trim() === 'auto_null',
      `${title} has found no sound card, and plays to a dummy output.`,
      `systemctl --user restart ${title === 'PipeWire' ? 'wireplumber' : 'pulseaudio'}`,
    ],
    [mute.includes('yes'), muted, 'pactl set-sink-mute @DEFAULT_SINK@ 0'],
    [
      percentages.length > 0 && percentages.every((percentage) => percentage === '0%'),
      turnedDown,
      'pactl set-sink-volume @DEFAULT_SINK@ 50%',
    ],
    [wirePlumber.includes('MUTED'), muted, 'wpctl set-mute @DEFAULT_AUDIO_SINK@ 0'],
    [/: 0\.00\b/.test(wirePlumber), turnedDown, 'wpctl set-volume @DEFAULT_AUDIO_SINK@ 50%'],
  ];
  return faults.filter(([isFound]) => isFound).map(([, message, fix]) => problem(message, fix));
}

/** What a command prints, in English; nothing if it is missing, fails or hangs. */
function ask(command: string, ...words: string[]): Promise<string> {
  const options = { env: { ...process.env, LC_ALL: 'C' }, timeout: ANSWER_PATIENCE_MS };
  return new Promise((resolve) => {
    execFile(command, words, { ...options, killSignal: 'SIGKILL' }, (error, stdout) =>
      resolve(error ? '' : stdout),
    );
  });
}
