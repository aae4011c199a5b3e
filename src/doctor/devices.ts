import { basename } from 'node:path';
import type { Side } from '../base/formats.js';
import type { PcmLocator } from '../devices/locator/pcm-locator.js';
import { resolvePcmName } from '../devices/names/pcm-names.js';
import { resolveNode } from '../devices/names/resolve-node.js';
import { captureOf } from '../devices/pairing/capture-of.js';
import { videoInputs } from '../devices/pairing/inputs.js';
import { quirksOf } from '../devices/quirks/table.js';
import { describeNoSound } from '../devices/route/no-sound.js';
import { describeVideos } from '../devices/route/sole-video.js';
import { scanDevices } from '../devices/sysfs/devices.js';
import type { FoundNode, MediaDevice } from '../devices/sysfs/types.js';
import { describeChoices } from '../pcm/locate.js';
import { type Finding, findingsOf } from './finding.js';
import type { Machine } from './machine.js';

const { ok, warning, problem } = findingsOf('devices');

const USB_AUDIO_CLASS = '01';

/** A capture's name, or why there is none to examine. */
export type Source = { video: string } | { finding: Finding };

/** One video node, or every video input that has sound and is no webcam. */
export function findVideoSources(machine: Machine, video: string | undefined): Source[] {
  const devices = scanDevices(machine);
  const toSource = (found: FoundNode): Source =>
    captureOf(machine, devices, found)
      ? { video: found.node.path }
      : { finding: explainNoSound(machine, devices, found) };
  if (video !== undefined) {
    const found = resolveNode(machine, devices, video);
    if (found) return [toSource(found)];
    return [{ finding: problem(`"${video}" was not found. ${describeVideos(machine, devices)}`) }];
  }
  const all = videoInputs(machine, devices);
  if (all.length === 0) {
    const message = 'This machine has no video device. Plug one in, and see what the kernel says.';
    return [{ finding: problem(message, 'sudo dmesg | tail') }];
  }
  // A webcam's microphone is recorded only when the user names it.
  const inputs = all.filter(({ isWebcam }) => !isWebcam);
  if (inputs.length === 0) {
    return [{ finding: problem(describeVideos(machine, devices)) }];
  }
  // A hardware codec has no sound and is skipped. A TV card that lacks its sound driver is reported.
  const relevant = inputs.filter((input) => input.capture || missingModule(machine, input));
  return (relevant.length > 0 ? relevant : inputs).map(toSource);
}

/** Whether a side exists. For a name without hardware, only opening it can tell. */
export function checkPresence(
  machine: Machine,
  locator: PcmLocator,
  side: Side,
  video?: string,
): Finding {
  const label = locator.label();
  if (locator.hardware()) {
    return ok(video ? `The sound of ${video} is on ${label}.` : `The ${side} is ${label}.`);
  }
  const name = locator.candidates()[0]?.pcm;
  if (name !== undefined && machine.isLive) return ok(`The ${side} is ${label}.`);
  if (name !== undefined && resolvePcmName(name, side)) {
    return warning(
      `The ${side} ${label} was not checked: it is no card, and files say nothing of it.`,
    );
  }
  return problem(`No ${side} was found for "${label}". ${describeChoices(side, machine.root)}`);
}

function explainNoSound(machine: Machine, devices: MediaDevice[], found: FoundNode): Finding {
  const module = missingModule(machine, found);
  if (!module) return problem(describeNoSound(machine, devices, found), 'alsa-bridge list');
  return problem(
    `${found.node.path} (${found.device.name}) has no sound capture: its sound driver is not loaded.`,
    `sudo modprobe ${module}`,
  );
}

function missingModule(machine: Machine, { node, device }: FoundNode): string | undefined {
  const hasUsbAudio = machine
    .list(device.sysfsPath)
    .some(
      (name) => machine.text(`${device.sysfsPath}/${name}/bInterfaceClass`) === USB_AUDIO_CLASS,
    );
  const driver = basename(machine.realPath(`${node.sysfsPath}/device/driver`));
  const module = hasUsbAudio ? 'snd-usb-audio' : quirksOf({ videoDriver: driver }).soundModule;
  return module && !machine.stat(`/sys/module/${module.replaceAll('-', '_')}`) ? module : undefined;
}
