import { basename } from 'node:path';
import { BridgeError } from '../base/errors.js';
import type { Side } from '../base/formats.js';
import type { PcmLocator } from '../devices/locator/pcm-locator.js';
import { captureOf } from '../devices/route/association.js';
import { describeVideos } from '../devices/route/sole-video.js';
import { allNodes, scanDevices } from '../devices/sysfs/devices.js';
import { lookUpNode } from '../devices/sysfs/lookup.js';
import type { FoundNode } from '../devices/sysfs/types.js';
import { captureLocator, describeChoices } from '../pcm/locate.js';
import { type Finding, findingsOf } from './finding.js';
import type { Machine } from './machine.js';

const { ok, problem } = findingsOf('devices');

/** Video drivers whose sound is in a module of its own, which may not be loaded. */
const SOUND_MODULES = new Map([
  ['au0828', 'snd-usb-audio'],
  ['bttv', 'snd-bt87x'],
  ['cx18', 'cx18-alsa'],
  ['cx231xx', 'cx231xx-alsa'],
  ['cx8800', 'cx88-alsa'],
  ['em28xx', 'em28xx-alsa'],
  ['ivtv', 'ivtv-alsa'],
  ['saa7134', 'saa7134-alsa'],
]);
const USB_AUDIO_CLASS = '01';

export interface Located {
  finding: Finding;
  /** Missing when there is nothing to examine further. */
  locator?: PcmLocator;
}

/** The sound of one video node, or of every video device that has any. */
export function locateVideoSound(machine: Machine, video: string | undefined): Located[] {
  const devices = scanDevices(machine);
  const hasSound = (found: FoundNode): boolean => captureOf(machine, devices, found) !== undefined;
  let videos = devices.flatMap(
    (device) => allNodes([device]).find(({ node }) => node.kind === 'video') ?? [],
  );
  if (video !== undefined) {
    const found = lookUpNode(machine, devices, video);
    if (!found) {
      return [
        { finding: problem(`"${video}" was not found. ${describeVideos(machine, devices)}`) },
      ];
    }
    videos = [found];
  } else if (videos.some(hasSound)) {
    // A webcam or a codec without sound is beside the point; a TV card without its driver is not.
    videos = videos.filter((found) => hasSound(found) || missingModule(machine, found));
  }
  if (videos.length === 0) {
    const message = 'This machine has no video device. Plug one in, and see what the kernel says.';
    return [{ finding: problem(message, 'sudo dmesg | tail') }];
  }
  return videos.map((found) => {
    if (!hasSound(found)) return { finding: explainNoSound(machine, found) };
    const locator = captureLocator(found.node.path, machine.root);
    if (!locator.hardware()) return { finding: explainNoSound(machine, found) };
    return { locator, finding: ok(`The sound of ${found.node.path} is on ${locator.label()}.`) };
  });
}

/** A side that the user named, or the automatic playback. */
export function locateSide(machine: Machine, side: Side, open: () => PcmLocator): Located {
  try {
    const locator = open();
    if (locator.hardware() || locator.candidates().length > 0) {
      return { locator, finding: ok(`The ${side} is ${locator.label()}.`) };
    }
    const choices = describeChoices(side, machine.root);
    return { finding: problem(`No ${side} was found for "${locator.label()}". ${choices}`) };
  } catch (error) {
    if (!(error instanceof BridgeError)) throw error;
    return { finding: problem(error.message) };
  }
}

function explainNoSound(machine: Machine, found: FoundNode): Finding {
  const subject = `${found.node.path} (${found.device.name})`;
  const module = missingModule(machine, found);
  if (module) {
    return problem(
      `${subject} has no sound capture: its sound driver is not loaded.`,
      `sudo modprobe ${module}`,
    );
  }
  return problem(
    `${subject} has no sound capture of its own. If a cable takes its sound to another input, name that with --capture.`,
    'alsa-bridge list',
  );
}

function missingModule(machine: Machine, { node, device }: FoundNode): string | undefined {
  const hasUsbAudio = machine
    .list(device.sysfsPath)
    .some(
      (name) => machine.text(`${device.sysfsPath}/${name}/bInterfaceClass`) === USB_AUDIO_CLASS,
    );
  const driver = basename(machine.realPath(`${node.sysfsPath}/device/driver`));
  const module = hasUsbAudio ? 'snd-usb-audio' : SOUND_MODULES.get(driver);
  return module && !machine.stat(`/sys/module/${module.replaceAll('-', '_')}`) ? module : undefined;
}
