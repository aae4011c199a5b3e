// The words of the window's screens.

import type { FoundNode } from '../../devices/sysfs/types.js';
import {
  chooseMode,
  type Mode,
  type ModeWish,
  modeName,
  roundedFps,
  usableModes,
} from '../../picture/modes.js';
import type { DeviceChoice } from '../session/outputs.js';
import type { Inputs } from './inputs.js';
import { type Choice, MOST_CHOICES, type Screen } from './window.js';

const KEYS_HINT = 'Press ? for the keys';
const CHOICE_HINT = 'Click, or press its number';

export function describeMode(mode: Mode): string {
  return `${mode.width}×${mode.height}${mode.fps ? ` at ${roundedFps(mode)} fps` : ''}`;
}

function deviceChoices(inputs: FoundNode[], choose: (input: FoundNode) => void): Choice[] {
  return inputs.map((input) => ({
    text: input.device.name,
    detail: `${input.node.path},  ${input.device.bus.toUpperCase()} ${input.device.address}`,
    choose: () => choose(input),
  }));
}

export function deviceMenu(
  inputs: FoundNode[],
  choose: (input: FoundNode) => void,
  shownPath?: string,
): Screen {
  return {
    title: 'Choose a device',
    text: inputs.length === 0 ? 'No capture device is plugged in.' : undefined,
    choices: deviceChoices(inputs, choose),
    current: Math.max(
      0,
      inputs.findIndex(({ node }) => node.path === shownPath),
    ),
    footer: CHOICE_HINT,
  };
}

export function outputMenu(
  outputs: DeviceChoice[],
  present: string | undefined,
  choose: (output: DeviceChoice) => void,
): Screen {
  return {
    title: 'Choose where the sound plays',
    choices: outputs.map((output) => ({ text: output.label, choose: () => choose(output) })),
    current: Math.max(
      0,
      outputs.findIndex(({ name }) => name === present),
    ),
    footer: `${CHOICE_HINT}.  Ctrl+s saves it.`,
  };
}

export function waitingForAny({ withoutSound: [silent], hasWebcam }: Inputs): Screen {
  const lines = [
    'Plug in an HDMI capture stick or a video grabber.',
    hasWebcam && 'A webcam is shown only if you name it.',
    silent && `${silent.device.name} has no sound: alsa-bridge doctor says why.`,
  ];
  const text = lines.filter(Boolean).join('\n');
  return { title: 'Waiting for a capture device', text, footer: KEYS_HINT };
}

/** Offers the `others` that are plugged in meanwhile. */
export function waitingFor(
  name: string,
  others: FoundNode[],
  choose: (input: FoundNode) => void,
): Screen {
  const orElse = others.length > 0 ? '\nOr choose another device:' : '';
  return {
    title: `Waiting for ${name}`,
    text: `Picture and sound start as soon as it is plugged in.${orElse}`,
    choices: deviceChoices(others, choose),
    footer: KEYS_HINT,
  };
}

export function noPicture(name: string, reason: string): Screen {
  return { title: `No picture from ${name}`, text: reason, footer: KEYS_HINT };
}

export function measuring(fraction: number, pairs: number): Screen {
  const progress = `${10 * Math.floor(10 * fraction)}%, ${pairs} ${pairs === 1 ? 'flash' : 'flashes'} found`;
  return {
    title: 'Measuring the offset',
    text: `Play a clip of flashes and beeps on the source.\nalsa-bridge sync --clip sync.mp4 writes one.\n${progress}`,
    footer: 'Press s to cancel',
  };
}

/** The automatic choice, then the best mode of each size, largest first. */
export function modeMenu(
  modes: Mode[],
  shown: Mode | undefined,
  choose: (wish: ModeWish) => void,
): Screen {
  const automatic = chooseMode(modes);
  const bestBySize = usableModes(modes).flatMap((size) => chooseMode(modes, { size }) ?? []);
  const best = [...new Set(bestBySize)].slice(0, MOST_CHOICES - 1);
  const choices = best.map((mode) => ({
    text: describeMode(mode),
    detail: mode.pixelFormat,
    choose: () => choose({ size: { width: mode.width, height: mode.height } }),
  }));
  const isShown = (mode: Mode | undefined) => mode && shown && modeName(mode) === modeName(shown);
  const detail = automatic ? `${describeMode(automatic)},  ${automatic.pixelFormat}` : '';
  return {
    title: 'Choose the picture',
    choices: [{ text: 'Automatic', detail, choose: () => choose({}) }, ...choices],
    current: isShown(automatic) ? 0 : best.findIndex(isShown) + 1,
    footer: `${CHOICE_HINT}.  It is saved for this device.`,
  };
}
