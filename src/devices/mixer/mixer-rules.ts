import { printable, shellWord } from '../../base/text.js';
import type { MixerControl } from '../../native/controls.js';

/** A gate is a switch that mutes the whole capture, whatever the input. cx88's is "Analog-TV". */
const CAPTURE_GATE = /^(((Master|PCM|ADC) )?Capture|Analog-TV) Switch$/;
const INPUT_SWITCH = /^(.+) Capture Switch$/;
const INPUT_SELECTOR = /(^| )(Capture|Input) Source$/;
const MICROPHONE = /\bd?mic|headset|phone/i;
/** The inputs that are likely to carry a video source's sound, the likeliest first. */
const LIKELY_INPUTS = [/video|\btv\b|tuner/i, /hdmi|digital|iec958|s\/?pdif/i, /line/i, /aux/i];
const PLAYBACK_GATE = /^(Master|PCM) Playback (Switch|Volume)$/;
const ANALOG_OUTPUT = /^(Speaker|Headphone|Front|Line Out) Playback (Switch|Volume)$/;

export interface ClosedSwitch {
  control: MixerControl;
  /** Turning it on would open a microphone. */
  microphone: boolean;
}

function isOff(control: MixerControl): boolean {
  return control.kind === 'switch' && control.values.every((value) => value === 0);
}

/** The switches that mute the capture: those that are off, on the path from its input to its PCM. */
export function closedCaptureSwitches(controls: MixerControl[]): ClosedSwitch[] {
  const switches = controls.filter(({ kind }) => kind === 'switch');
  const inputs = switches.filter(({ name }) => INPUT_SWITCH.test(name) && !CAPTURE_GATE.test(name));
  const selected = controls.find(({ name, index }) => INPUT_SELECTOR.test(name) && index === 0);
  const inUse = inputsInUse(inputs, selected?.chosen);
  const names = [selected?.chosen ?? '', ...inUse.map(({ name }) => name)];
  const microphone = names.some((name) => MICROPHONE.test(name));
  // A gate with an index above 0 belongs to another ADC of the card, so it is left alone.
  const gates = switches.filter(({ name, index }) => CAPTURE_GATE.test(name) && index === 0);
  return [...gates, ...inUse].filter(isOff).map((control) => ({ control, microphone }));
}

/**
 * The per-input switches on the capture's path. A card's input selector decides that. Without a
 * selector it is the switches that are on, or, if all are off, the one of the likeliest input.
 */
function inputsInUse(inputs: MixerControl[], selectedName: string | undefined): MixerControl[] {
  if (selectedName) {
    const selected = inputs.filter(({ name }) => name === `${selectedName} Capture Switch`);
    // If the input selector matches no switch, use the card's only switch, or none when it has
    // several. A microphone's switch is never chosen in this way.
    return selected.length === 0 && inputs.length === 1 && !MICROPHONE.test(inputs[0]?.name ?? '')
      ? inputs
      : selected.slice(0, 1);
  }
  const open = inputs.filter((input) => !isOff(input));
  if (open.length > 0) return open;
  return inputs.toSorted((a, b) => inputRank(a) - inputRank(b) || a.index - b.index).slice(0, 1);
}

function inputRank({ name }: MixerControl): number {
  if (MICROPHONE.test(name)) return LIKELY_INPUTS.length + 1;
  const rank = LIKELY_INPUTS.findIndex((pattern) => pattern.test(name));
  return rank < 0 ? LIKELY_INPUTS.length : rank;
}

/** The capture volumes at their minimum. Only a master volume counts, or the card's only one. */
export function silentCaptureLevels(controls: MixerControl[]): MixerControl[] {
  const levels = controls.filter(
    ({ kind, name, index }) => kind === 'level' && index === 0 && /Capture Volume$/.test(name),
  );
  const isOnPath = ({ name }: MixerControl): boolean =>
    levels.length === 1 || CAPTURE_GATE.test(name.replace(/Volume$/, 'Switch'));
  return levels.filter((level) => level.silent && isOnPath(level));
}

/** The controls that mute the playback: every analog output, or the digital one if `isDigital`. */
export function silentPlaybackControls(
  controls: MixerControl[],
  isDigital: boolean,
): MixerControl[] {
  const isClosed = (control: MixerControl): boolean => isOff(control) || control.silent;
  if (isDigital) {
    const switches = controls.filter(({ name }) => name === 'IEC958 Playback Switch');
    return switches.every(isClosed) ? switches : [];
  }
  const named = (pattern: RegExp): MixerControl[] =>
    controls.filter(({ name, index }) => index === 0 && pattern.test(name));
  const outputOf = ({ name }: MixerControl): string | undefined => ANALOG_OUTPUT.exec(name)?.[1];
  const closed = named(ANALOG_OUTPUT).filter(isClosed);
  // One muted output is normal while another is open, as the speakers are beside headphones.
  const isAnyOpen = named(ANALOG_OUTPUT).some(
    (control) => !closed.map(outputOf).includes(outputOf(control)),
  );
  return [...named(PLAYBACK_GATE).filter(isClosed), ...(isAnyOpen ? [] : closed)];
}

export function describeControl(card: number, { kind, name, index }: MixerControl): string {
  const which = index > 0 ? ` (index ${index})` : '';
  return `the ALSA ${kind} "${printable(name)}"${which} of card ${card}`;
}

export function amixerCommand(card: number, control: MixerControl, value: string): string {
  const { id, name, index, device } = control;
  // amixer reads commas and quotes in a name as its own syntax.
  const byName = device === 0 && /^\w[\w ()+/-]*$/.test(name);
  const address = byName ? `name=${name}${index > 0 ? `,index=${index}` : ''}` : `numid=${id}`;
  return `amixer -c ${card} cset ${shellWord(address)} ${value}`;
}
