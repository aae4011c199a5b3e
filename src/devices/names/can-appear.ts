import { basename, resolve } from 'node:path';
import { BridgeError } from '../../base/errors.js';
import { printable } from '../../base/text.js';
import { scanDevices } from '../sysfs/devices.js';
import { lookUpNode } from '../sysfs/lookup.js';
import { kindOfName } from '../sysfs/nodes.js';
import { attempt, Tree } from '../sysfs/tree.js';
import { stockCandidate } from './candidate.js';
import { meaningOf, type Role } from './meaning.js';
import { resolvePcmName } from './pcm-names.js';
import { cardAddressIn, isCardPcm } from './spellings.js';

/** The kernel's and libasound's limits. */
const VIDEO_NODES = 256;
const CARDS = 32;
const CARD_ID_LENGTH = 15;
/** Two USB strings, a maker's and a product's. */
const PRODUCT_NAME_LENGTH = 255;

/** Throws if nothing that could be plugged in would ever have this name. Call it before a wait. */
export function assertCanAppear(text: string, role: Role, root?: string): void {
  const cause = whyNever(text, role, new Tree(root));
  if (!cause) return;
  throw new BridgeError(
    'DEVICE_NOT_FOUND',
    `"${printable(text)}" can never appear, so it is not waited for: ${cause}. "alsa-bridge list" shows the names of what is here.`,
  );
}

function whyNever(text: string, role: Role, tree: Tree): string | undefined {
  const { kind, name } = meaningOf(text, role);
  if (kind === 'pcm') return whyNoPcm(name, role);
  if (kind === 'node') {
    return role === 'playback'
      ? 'a playback is a PCM or a card, not a file'
      : whyNoNode(name, tree);
  }
  const couldBeName =
    /[\p{L}\d]/u.test(name) && !/\p{Cc}/u.test(name) && name.length <= PRODUCT_NAME_LENGTH;
  return couldBeName ? undefined : 'no device has such a name';
}

function whyNoNode(name: string, tree: Tree): string | undefined {
  if (lookUpNode(tree, scanDevices(tree), name)) return undefined;
  const isBare = !name.includes('/') || /^(dvb|snd|v4l|adapter\d+)\//.test(name);
  const path = tree.realPath(isBare ? `/dev/${name.replace(/^\d+$/, 'video$&')}` : resolve(name));
  if (!/^\/(dev|sys)\/./.test(path)) return 'it is no device file in /dev, nor a link to one';
  if (/^\/dev\/(shm|pts)\//.test(path)) return 'no device file is made there';
  const file = basename(path);
  if (Number(/^video(\d+)$/.exec(file)?.[1]) >= VIDEO_NODES) {
    return `video nodes are numbered below ${VIDEO_NODES}`;
  }
  // A container may have a node whose device is away, and udev's rules may make a link of any name.
  if (kindOfName(file) || path.startsWith('/dev/dvb/')) return undefined;
  if (tree.stat(path)) return 'it is there, but is no video, DVB or sound node';
  return isMistypedVideo(file)
    ? `it looks like a slip for /dev/video${/\d+$/.exec(file)}`
    : undefined;
}

/** `vidoe0`, `vido0` or `Video0`: the letters of "video" in another order, or all but one. */
function isMistypedVideo(file: string): boolean {
  const letters = [...(/^([a-z]{4,5})\d+$/i.exec(file)?.[1] ?? '').toLowerCase()];
  return (
    [...'video'].filter((letter) => letters.includes(letter)).length === (letters.length || -1)
  );
}

function whyNoPcm(name: string, role: Role): string | undefined {
  const { card, device = '0' } = cardAddressIn(name) ?? {};
  if (card !== undefined) {
    if (!/^\d+$/.test(device)) return "a PCM's device is a number";
    if (/^-?\d\d?$/.test(card)) {
      return Number(card) < CARDS ? undefined : `cards are numbered below ${CARDS}`;
    }
    const couldBeCard =
      card.startsWith('/') || (/^[\w-]+$/.test(card) && card.length <= CARD_ID_LENGTH);
    return couldBeCard ? undefined : `a card's id is one word of at most ${CARD_ID_LENGTH} letters`;
  }
  const definition = attempt(() => resolvePcmName(name, role === 'playback' ? role : 'capture'));
  const isKnown = definition !== undefined || stockCandidate(name) !== undefined;
  if (role === 'video' && isKnown && !definition?.hardware) {
    return 'it is a PCM without a device, which you name with --capture';
  }
  // An alias, or one of libasound's own names, may fail to resolve only because its card is away.
  const mayResolveLater = !name.includes(':') || name.startsWith('plug:') || isCardPcm(name);
  return isKnown || mayResolveLater ? undefined : 'it is no node, and ALSA knows no such PCM';
}
