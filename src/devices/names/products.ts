import type { Side } from '../../base/formats.js';
import { describeInput, videoInputs } from '../pairing/inputs.js';
import { isTvNode } from '../sysfs/nodes.js';
import { comparePcms, type HardwarePcm, hardwarePcms } from '../sysfs/pcms.js';
import type { Tree } from '../sysfs/tree.js';
import type { DeviceNode, FoundNode, MediaDevice, SoundCard } from '../sysfs/types.js';
import { bestFits, type Names } from './fit.js';
import { describePcm, fitsSeveral } from './listing.js';

/** Something that a product's name can stand for. */
interface Choice extends Names, FoundNode {
  pcm: HardwarePcm | undefined;
  /** For a list of choices. It starts with a name that fits this one alone. */
  line: string;
}

/** The node of the product of that name: its picture, if it has one. Throws if several fit. */
export function productNode(
  tree: Tree,
  devices: MediaDevice[],
  name: string,
): FoundNode | undefined {
  const choice =
    choose(name, inputChoices(tree, devices)) ?? choose(name, otherNodeChoices(tree, devices));
  return choice && { node: choice.node, device: choice.device };
}

/** The PCM of the product of that name. Throws if several fit. */
export function productPcm(
  tree: Tree,
  devices: MediaDevice[],
  name: string,
  side: Side,
): HardwarePcm | undefined {
  const cards = firstPcms(devices, side).map((pcm) => cardChoice(tree, pcm));
  // An id means its card's first PCM, as `hw:ID` does.
  const byId = cards.find(({ cardId }) => cardId === name);
  if (byId || side === 'playback') return (byId ?? choose(name, cards))?.pcm;
  const inputs = inputChoices(tree, devices).filter(({ pcm }) => pcm);
  const others = cards.filter(({ pcm }) => !inputs.some((input) => input.pcm?.card === pcm?.card));
  return choose(name, [...inputs, ...others])?.pcm;
}

function choose(name: string, choices: Choice[]): Choice | undefined {
  const fits = bestFits(name, choices);
  if (fits.length < 2) return fits[0];
  throw fitsSeveral(
    name,
    fits.map(({ line }) => line),
  );
}

function inputChoices(tree: Tree, devices: MediaDevice[]): Choice[] {
  return videoInputs(tree, devices).map((input) => ({
    node: input.node,
    device: input.device,
    pcm: input.capture,
    line: describeInput(input),
    ...namesOf(tree, input.device, input.capture?.card, [input.node]),
  }));
}

/** A DVB or radio stick goes by its tuner's node, and a sound card by its control node. */
function otherNodeChoices(tree: Tree, devices: MediaDevice[]): Choice[] {
  return devices.flatMap((device) => {
    const tuner = device.nodes.find(isTvNode);
    const nodes = tuner ? [tuner] : device.nodes.filter(({ kind }) => kind === 'control');
    return nodes.map((node) => {
      const card = device.cards.find((other) => node.card === null || other.card === node.card);
      const title =
        node.card === null ? `${node.path}  ${device.name}` : `hw:${node.card}  ${card?.name}`;
      const line = `${title} (${device.bus} ${device.address})`;
      return { node, device, pcm: undefined, line, ...namesOf(tree, device, card, [node]) };
    });
  });
}

function firstPcms(devices: MediaDevice[], side: Side): HardwarePcm[] {
  const pcms = hardwarePcms(devices, side).sort(comparePcms);
  return pcms.filter((pcm) => pcms.find(({ card }) => card === pcm.card) === pcm);
}

function cardChoice(tree: Tree, pcm: HardwarePcm): Choice {
  const { node, owner: device, card } = pcm;
  const line = describePcm(pcm);
  return { node, device, pcm, line, ...namesOf(tree, device, card, device.nodes.filter(isTvNode)) };
}

/** What `lsusb`, `v4l2-ctl --list-devices`, `arecord -l` and our own `list` call it. */
function namesOf(
  tree: Tree,
  device: MediaDevice,
  card: SoundCard | undefined,
  nodes: DeviceNode[],
): Names {
  const maker = device.bus === 'usb' ? tree.text(`${device.sysfsPath}/manufacturer`) : '';
  // On a card with several inputs, the device's name may be that of its first input alone.
  const isOtherInputsName = device.nodes.some(
    (other) => other.kind === 'video' && other.label === device.name,
  );
  const labels = nodes.flatMap(({ label }) => [label, ...label.split(': ')]);
  const products = [isOtherInputsName ? '' : device.name, card?.name ?? '', ...labels];
  const names = products.filter(Boolean).flatMap((name) => [name, `${maker} ${name}`]);
  return { id: device.id, cardId: card?.id, names };
}
