import type { Side } from '../base/formats.js';
import type { PcmHardware } from '../devices/locator/pcm-locator.js';
import { findMutes } from '../devices/mixer/capture-mutes.js';
import {
  amixerCommand,
  describeControl,
  silentCaptureLevels,
  silentPlaybackControls,
} from '../devices/mixer/mixer-rules.js';
import { quirksOf } from '../devices/quirks/table.js';
import { rankPlayback } from '../devices/route/playback-ranking.js';
import { type MixerControl, readMixer } from '../native/controls.js';
import { type Finding, findingsOf } from './finding.js';

const { ok, problem } = findingsOf('mute');

export function checkMute(hardware: PcmHardware, side: Side): Promise<Finding[]> {
  return side === 'capture' ? checkCapture(hardware) : checkPlayback(hardware);
}

async function checkCapture(hardware: PcmHardware): Promise<Finding[]> {
  const { card } = hardware;
  // It leaves the video node closed on a driver that an open would harm.
  const mutes = await findMutes(hardware, { mayOpenVideo: true });
  const findings = [
    ...mutes.map(({ description, fixCommand }) =>
      problem(`The capture is muted by ${description}.`, fixCommand),
    ),
    ...silentCaptureLevels(await readMixer(card)).map((level) =>
      describeSilent('capture', card, level),
    ),
  ];
  if (findings.length > 0) return findings;
  const kind = quirksOf(hardware).videoOpenHarms ? 'ALSA control' : 'control';
  return [ok(`No ${kind} mutes the capture.`)];
}

async function checkPlayback({ card, device }: PcmHardware): Promise<Finding[]> {
  const kind = rankPlayback().find((pcm) => pcm.card === card && pcm.device === device)?.kind;
  const silent = silentPlaybackControls(
    await readMixer(card),
    kind === 'digital' || kind === 'hdmi',
  );
  if (silent.length === 0) return [ok('No control mutes the playback.')];
  return silent.map((control) => describeSilent('playback', card, control));
}

function describeSilent(side: Side, card: number, control: MixerControl): Finding {
  const [state, value] = control.kind === 'switch' ? ['muted', 'on'] : ['turned down', '70%'];
  return problem(
    `The ${side} is ${state} by ${describeControl(card, control)}.`,
    amixerCommand(card, control, value),
  );
}
