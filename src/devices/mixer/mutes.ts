import { statSync } from 'node:fs';
import { basename } from 'node:path';
import { printable, shellWord } from '../../base/text.js';
import { deviceControls } from '../../native/controls.js';
import { amixerCommand, closedCaptureSwitches, describeControl } from './mixer-rules.js';

export interface MuteControl {
  /** Such as `the ALSA switch "Line Capture Switch" of card 1`. */
  description: string;
  /** A shell command that turns it on. */
  fixCommand: string;
  /**
   * Turns the sound on. Returns the function that puts back exactly what was there, or undefined
   * if it could not be changed. A microphone is named but never turned on.
   */
  unmute(): (() => void) | undefined;
}

/** The controls that keep a capture silent. Never throws. */
export function findMutes(hardware: { card: number; videoNodes: string[] }): MuteControl[] {
  return [...alsaMutes(hardware.card), ...videoMutes(hardware.videoNodes)];
}

function alsaMutes(card: number): MuteControl[] {
  const controls = deviceControls();
  if (!controls) return [];
  const isSameDevice = watchIdentity(`/dev/snd/controlC${card}`, 'sound');
  return closedCaptureSwitches(controls.readMixer(card)).map(({ control, microphone }) => {
    const turn = (on: boolean): boolean => {
      return isSameDevice() && controls.writeMixerSwitch(card, control.id, on);
    };
    return {
      description: describeControl(card, control),
      fixCommand: amixerCommand(card, control, 'on'),
      unmute: () => (!microphone && turn(true) ? () => void turn(false) : undefined),
    };
  });
}

function videoMutes(nodes: string[]): MuteControl[] {
  const controls = deviceControls();
  if (!controls) return [];
  // The nodes of one device share the control, so no more are opened than it takes to find it.
  for (const node of nodes) {
    const isSameDevice = watchIdentity(node, 'video4linux');
    const muted = controls.readAudioMute(node);
    if (muted === undefined) continue;
    if (!muted) break;
    const turn = (on: boolean): boolean => isSameDevice() && controls.writeAudioMute(node, !on);
    return [
      {
        description: `the V4L2 control "mute" of ${printable(node)}`,
        fixCommand: `v4l2-ctl -d ${shellWord(node)} --set-ctrl mute=0`,
        unmute: () => (turn(true) ? () => void turn(false) : undefined),
      },
    ];
  }
  return [];
}

/**
 * Tells later whether a node still is the device that it is now. Whatever takes over its number
 * gets new inodes, in /dev and, where a container has a fixed /dev, at least in sysfs.
 */
function watchIdentity(node: string, sysfsClass: string): () => boolean {
  const identity = (): string =>
    [node, `/sys/class/${sysfsClass}/${basename(node)}`].map(inode).join();
  const original = identity();
  return () => identity() === original;
}

function inode(path: string): bigint | undefined {
  try {
    return statSync(path, { bigint: true }).ino;
  } catch {
    return undefined;
  }
}
