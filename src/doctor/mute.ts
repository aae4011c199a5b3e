import type { PcmHardware } from '../devices/locator/pcm-locator.js';
import {
  amixerCommand,
  describeControl,
  silentCaptureLevels,
  silentPlaybackControls,
} from '../devices/mixer/mixer-rules.js';
import { findMutes } from '../devices/mixer/mutes.js';
import { deviceControls, type MixerControl } from '../native/controls.js';
import { type Finding, findingsOf } from './finding.js';

const { ok, problem } = findingsOf('mute');

export function checkCaptureMute(hardware: PcmHardware): Finding[] {
  const { card } = hardware;
  const findings = [
    ...findMutes(hardware).map(({ description, fixCommand }) =>
      problem(`The capture is muted by ${description}.`, fixCommand),
    ),
    ...silentCaptureLevels(readMixer(card)).map((level) => describeSilent('capture', card, level)),
  ];
  return findings.length > 0 ? findings : [ok('No control mutes the capture.')];
}

export function checkPlaybackMute({ card }: PcmHardware, isDigital: boolean): Finding[] {
  const silent = silentPlaybackControls(readMixer(card), isDigital);
  if (silent.length === 0) return [ok('No control mutes the playback.')];
  return silent.map((control) => describeSilent('playback', card, control));
}

function readMixer(card: number): MixerControl[] {
  return deviceControls()?.readMixer(card) ?? [];
}

function describeSilent(side: string, card: number, control: MixerControl): Finding {
  const [state, value] = control.kind === 'switch' ? ['muted', 'on'] : ['turned down', '70%'];
  return problem(
    `The ${side} is ${state} by ${describeControl(card, control)}.`,
    amixerCommand(card, control, value),
  );
}
