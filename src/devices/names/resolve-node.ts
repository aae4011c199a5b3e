import { allNodes } from '../sysfs/devices.js';
import { lookUpCard, lookUpNode } from '../sysfs/lookup.js';
import { capturesOfSourceName, isSourceName } from '../sysfs/source-names.js';
import { attempt, type Tree } from '../sysfs/tree.js';
import type { FoundNode, MediaDevice } from '../sysfs/types.js';
import { describePcm, fitsSeveral } from './listing.js';
import { meaningOf } from './meaning.js';
import { resolvePcmName } from './pcm-names.js';
import { productNode } from './products.js';
import { type CardAddress, cardAddressIn } from './spellings.js';

/** The node that a name in any spelling, or a descriptor, stands for. Throws if several fit. */
export function resolveNode(
  tree: Tree,
  devices: MediaDevice[],
  wanted: string | number,
): FoundNode | undefined {
  if (typeof wanted === 'number') return lookUpNode(tree, devices, wanted);
  const { kind, name } = meaningOf(wanted, 'video');
  if (isSourceName(name)) return sourceNode(tree, devices, name);
  if (kind === 'pcm') return pcmNode(tree, devices, name);
  const found = lookUpNode(tree, devices, name);
  return found ?? (kind === 'product' ? productNode(tree, devices, name) : undefined);
}

function sourceNode(tree: Tree, devices: MediaDevice[], name: string): FoundNode | undefined {
  const pcms = capturesOfSourceName(tree, devices, name);
  const [first] = pcms;
  if (pcms.some(({ owner }) => owner !== first?.owner))
    throw fitsSeveral(name, pcms.map(describePcm));
  return first && { node: first.node, device: first.owner };
}

function pcmNode(tree: Tree, devices: MediaDevice[], name: string): FoundNode | undefined {
  // libasound knows only this machine's cards, so it is asked only for what the name does not say.
  const address = cardAddressIn(name) ?? addressOfAlias(name);
  if (!address) return undefined;
  const card = lookUpCard(tree, devices, address.card);
  const onCard = allNodes(devices).filter(({ node }) => node.card === card);
  const wholeCard = onCard.find(({ node }) => node.kind === 'control') ?? onCard[0];
  if (address.device === undefined) return wholeCard;
  const pcm = onCard.find(({ node }) => `${node.device}` === address.device);
  // `hdmi:` and its like count their devices in their own way.
  return pcm ?? (/\b(plug)?hw:/.test(name) ? undefined : wholeCard);
}

function addressOfAlias(name: string): CardAddress | undefined {
  const hardware = attempt(() => resolvePcmName(name, 'capture'))?.hardware;
  return hardware && { card: hardware.card, device: `${hardware.device}` };
}
