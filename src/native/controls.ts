import { askDevice, callDevice } from './device-calls.js';

export interface MixerControl {
  id: number;
  name: string;
  index: number;
  device: number;
  kind: 'switch' | 'level' | 'choice';
  /** One for each channel. */
  values: number[];
  /** A level that lets nothing through. */
  silent: boolean;
  /** The current item of a choice. */
  chosen: string;
}

interface ControlsAddon {
  queueMixerRead(card: number): Promise<MixerControl[]>;
  queueSwitchWrite(card: number, id: number, isOn: boolean): Promise<boolean>;
  queueAudioMuteRead(node: string): Promise<boolean | undefined>;
  queueAudioMuteWrite(node: string, isMuted: boolean): Promise<boolean>;
}

/** A card's active mixer controls; none if they cannot be read. */
export async function readMixer(card: number): Promise<MixerControl[]> {
  return (
    (await askDevice(`hw:${card}`, (addon: ControlsAddon) => addon.queueMixerRead(card))) ?? []
  );
}

/** Sets every channel. False if the card refuses, and undefined if it does not answer. */
export function writeMixerSwitch(
  card: number,
  id: number,
  isOn: boolean,
): Promise<boolean | undefined> {
  return callDevice(`hw:${card}`, (addon: ControlsAddon) => addon.queueSwitchWrite(card, id, isOn));
}

/** Opens the video node. Undefined if it has no mute control or cannot be read. */
export function readAudioMute(node: string): Promise<boolean | undefined> {
  return askDevice(node, (addon: ControlsAddon) => addon.queueAudioMuteRead(node));
}

/** Opens the video node. False if the driver refuses, and undefined if it does not answer. */
export function writeAudioMute(node: string, isMuted: boolean): Promise<boolean | undefined> {
  return callDevice(node, (addon: ControlsAddon) => addon.queueAudioMuteWrite(node, isMuted));
}
