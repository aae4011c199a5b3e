import { loadAddon } from './addon.js';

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

interface Controls {
  readMixer(card: number): MixerControl[];
  writeMixerSwitch(card: number, id: number, values: number[]): boolean;
  readAudioMute(node: string): boolean | undefined;
  writeAudioMute(node: string, muted: boolean): boolean;
}

/** Reads and sets ALSA and V4L2 controls. Without the addon there are none to be seen. */
export function deviceControls(): Controls | undefined {
  try {
    return loadAddon<Controls>();
  } catch {
    return undefined;
  }
}
