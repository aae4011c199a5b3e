import { statSync } from 'node:fs';
import { basename } from 'node:path';
import { printable, shellWord } from '../../base/text.js';
import {
  readAudioMute,
  readMixer,
  writeAudioMute,
  writeMixerSwitch,
} from '../../native/controls.js';
import { type HardwareIdentity, quirksOf } from '../quirks/table.js';
import { amixerCommand, closedCaptureSwitches, describeControl } from './mixer-rules.js';
import { type Restore, unmuteForNow } from './unmute-for-now.js';

export interface MuteControl {
  /** Such as `the ALSA switch "Line Capture Switch" of card 1`. */
  description: string;
  /** A shell command that turns it on. */
  fixCommand: string;
  /**
   * Turns the sound on, until the result is called or the process exits. Undefined if it could not
   * be changed. A microphone is named but never turned on.
   */
  unmute(): Promise<Restore | undefined>;
}

interface CaptureHardware extends HardwareIdentity {
  card: number;
  videoNodes: string[];
}

/**
 * The controls that keep a capture silent. It never rejects, and gives up on a driver that hangs.
 * An open of the video node can disturb its viewer, so set `mayOpenVideo` only at the user's
 * request. Even then the node of a driver that is known to suffer stays closed.
 */
export async function findMutes(
  hardware: CaptureHardware,
  { mayOpenVideo }: { mayOpenVideo: boolean },
): Promise<MuteControl[]> {
  const nodes = mayOpenVideo && !quirksOf(hardware).videoOpenHarms ? hardware.videoNodes : [];
  return (await Promise.all([alsaMutes(hardware.card), videoMutes(nodes)])).flat();
}

async function alsaMutes(card: number): Promise<MuteControl[]> {
  const isSameDevice = watchIdentity(`/dev/snd/controlC${card}`, 'sound');
  return closedCaptureSwitches(await readMixer(card)).map(({ control, microphone }) => ({
    description: describeControl(card, control),
    fixCommand: amixerCommand(card, control, 'on'),
    unmute: async () =>
      microphone
        ? undefined
        : unmuteForNow(
            async (isMuted) => isSameDevice() && writeMixerSwitch(card, control.id, !isMuted),
          ),
  }));
}

async function videoMutes(nodes: string[]): Promise<MuteControl[]> {
  // All video nodes of a device share one mute control, so stop at the first node that has it.
  for (const node of nodes) {
    const isSameDevice = watchIdentity(node, 'video4linux');
    const isMutedNow = await readAudioMute(node);
    if (isMutedNow === undefined) continue;
    if (!isMutedNow) break;
    return [
      {
        description: `the V4L2 control "mute" of ${printable(node)}`,
        fixCommand: `v4l2-ctl -d ${shellWord(node)} --set-ctrl mute=0`,
        unmute: () =>
          unmuteForNow(async (isMuted) => isSameDevice() && writeAudioMute(node, isMuted)),
      },
    ];
  }
  return [];
}

/**
 * Returns a check of whether the node still belongs to the same device. A device that takes its number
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
