import { quirksOf } from '../quirks/table.js';
import { readPciIds } from '../sysfs/buses.js';
import { scanDevices } from '../sysfs/devices.js';
import { isTvNode, parentOf } from '../sysfs/nodes.js';
import { type HardwarePcm, hardwarePcms, quirksOfPcm, toChoice } from '../sysfs/pcms.js';
import { compareNaturally, Tree } from '../sysfs/tree.js';
import type { DiscoveryOptions, MediaDevice, PlaybackChoice } from '../sysfs/types.js';

export interface RankedPcm extends HardwarePcm {
  kind: PlaybackChoice['kind'];
  reason: string;
}

const LAST_RESORT = 'a last resort, as it may lead to no speaker';

/** Best first. */
const TIERS = {
  motherboard: ['onboard', "the motherboard's analog output"],
  builtInUsb: ['onboard', "the motherboard's analog output, built in on USB"],
  other: ['analog', "an analog output that is not the motherboard's"],
  videoDevice: ['analog', 'an analog output of another video device'],
  hdmiWithScreen: ['hdmi', `an HDMI output of a card with a screen attached: ${LAST_RESORT}`],
  digital: ['digital', `a digital output: ${LAST_RESORT}`],
  hdmi: ['hdmi', `an HDMI output: ${LAST_RESORT}`],
} as const;
type Tier = keyof typeof TIERS;

const HDMI = /hdmi|display ?port|idisp|\bdp\d*\b/i;
const DIGITAL = /digital|\bdigi\b|iec958|s\/?pdif|\bdit-hifi/i;
/** PCMs that nobody listens to. */
const SILENT_PCM = /modem|bluetooth/i;

/** The machine's playback PCMs, best first, without those that lead to no speaker. */
export function rankPlayback(options?: DiscoveryOptions): PlaybackChoice[] {
  const tree = new Tree(options?.root);
  return rankPcms(tree, scanDevices(tree)).map(toPlaybackChoice);
}

export function toPlaybackChoice(pcm: RankedPcm): PlaybackChoice {
  return { ...toChoice(pcm, pcm.reason), kind: pcm.kind };
}

/** No card number decides anything, since those change from boot to boot. */
export function rankPcms(tree: Tree, devices: MediaDevice[], source?: MediaDevice): RankedPcm[] {
  const order = Object.keys(TIERS);
  return hardwarePcms(devices, 'playback')
    .filter(isAudible)
    .map((pcm) => ({ pcm, tier: tierOf(tree, pcm) }))
    .filter(({ pcm, tier }) => pcm.owner !== source || isLineIn(source, tier))
    .sort(
      (a, b) =>
        order.indexOf(a.tier) - order.indexOf(b.tier) ||
        compareNaturally(parentOf(a.pcm.node), parentOf(b.pcm.node)) ||
        compareNaturally(a.pcm.card.name, b.pcm.card.name) ||
        orderOnCard(a.pcm) - orderOnCard(b.pcm) ||
        a.pcm.device - b.pcm.device,
    )
    .map(({ pcm, tier }) => ({ ...pcm, kind: TIERS[tier][0], reason: TIERS[tier][1] }));
}

/** A TV card may be cabled to the motherboard's line input, whose card then has to play as well. */
function isLineIn(source: MediaDevice, tier: Tier): boolean {
  return TIERS[tier][0] === 'onboard' && !source.nodes.some(isTvNode);
}

function isAudible(pcm: HardwarePcm): boolean {
  return !quirksOfPcm(pcm).isUnwired && !SILENT_PCM.test(pcm.node.label);
}

/** SoundWire laptops have one PCM for the jack and one for the speakers; SOF adds slow ones. */
function orderOnCard(pcm: HardwarePcm): number {
  const { node, device } = pcm;
  if (/deep.?buffer|\balt\b/i.test(node.label)) return 1;
  return /speaker/i.test(node.label) || device === quirksOfPcm(pcm).speakerDevice ? -1 : 0;
}

function tierOf(tree: Tree, pcm: HardwarePcm): Tier {
  const { owner, card } = pcm;
  const signal = signalOf(tree, pcm);
  if (signal === 'hdmi') return hasScreen(tree, card.card) ? 'hdmiWithScreen' : 'hdmi';
  if (signal === 'digital') return 'digital';
  if (owner.nodes.some(isTvNode)) return 'videoDevice';
  if (owner.bus === 'usb') {
    // Docks and monitors call their parts fixed too, so only a port of the root hub counts.
    const isFixed = tree.text(`${owner.sysfsPath}/removable`) === 'fixed';
    return isFixed && !owner.address.includes('.') ? 'builtInUsb' : 'other';
  }
  return isOnMotherboard(tree, pcm) ? 'motherboard' : 'other';
}

function signalOf(tree: Tree, pcm: HardwarePcm): 'analog' | 'digital' | 'hdmi' {
  const { owner, card, node, device } = pcm;
  if (/analog/i.test(node.label)) return 'analog';
  // On USB only the PCM's name tells the kind of output. On a Raspberry Pi only the card's name does.
  const names = owner.bus === 'usb' ? node.label : `${node.label} ${card.id} ${card.name}`;
  if (HDMI.test(names) || HDMI.test(owner.address)) return 'hdmi';
  if (DIGITAL.test(names)) return 'digital';
  if (node.label !== '' || !isHdAudio(tree, pcm)) return 'analog';
  // With no name to go by, as where /proc/asound is hidden: HD Audio's fixed device numbers.
  if (device === 1) return 'digital';
  return device >= 3 ? 'hdmi' : 'analog';
}

function isHdAudio(tree: Tree, { owner, card }: HardwarePcm): boolean {
  const pciClass = owner.bus === 'pci' ? readPciIds(tree, owner.sysfsPath).kind : undefined;
  return quirksOf({ driver: card.driver, pciClass }).isHdAudio === true;
}

function isOnMotherboard(tree: Tree, pcm: HardwarePcm): boolean {
  const { bus, address } = pcm.owner;
  if (bus === 'pci') return /^\w+:00:/.test(address) || quirksOfPcm(pcm).isOnMotherboard === true;
  return bus === 'platform' || (bus === 'unknown' && isHdAudio(tree, pcm));
}

function hasScreen(tree: Tree, card: number): boolean {
  const folder = `/proc/asound/card${card}`;
  return tree
    .list(folder)
    .some(
      (file) => file.startsWith('eld#') && /^eld_valid\s+1/m.test(tree.text(`${folder}/${file}`)),
    );
}
