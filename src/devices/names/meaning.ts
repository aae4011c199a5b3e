import type { Side } from '../../base/formats.js';
import { kindOfName } from '../sysfs/nodes.js';
import { isSourceName } from '../sysfs/source-names.js';
import { attempt } from '../sysfs/tree.js';
import { serverCandidate, stockCandidate } from './candidate.js';
import { configuredPcmNames, resolvePcmName } from './pcm-names.js';
import {
  hasPcmScheme,
  isCardPcm,
  plainNodeName,
  plainPcmName,
  plainUsbId,
  pulseDeviceIn,
  VIDEO_SCHEME,
} from './spellings.js';

/** What a name is given for. */
export type Role = 'video' | Side;

export interface Meaning {
  /**
   * - `node`: a device file.
   * - `pcm`: a name for libasound.
   * - `product`: any other words. A product's name, a card's id, a USB id, a link's bare name, or
   *   a sound server's name for a device.
   */
  kind: 'node' | 'pcm' | 'product';
  /** Without the spelling of the program that it was copied from. */
  name: string;
}

/** What kind of thing a name stands for, whether or not that is plugged in. */
export function meaningOf(text: string, role: Role): Meaning {
  const side = role === 'playback' ? role : 'capture';
  const node = plainNodeName(text);
  const isBareNode = kindOfName(node) !== undefined || /^\d+$/.test(node);
  // These need no look at ALSA's configuration, and so no native addon.
  if (node.startsWith('/') || VIDEO_SCHEME.test(text.trim()) || (role === 'video' && isBareNode)) {
    return { kind: 'node', name: node };
  }
  const device = pulseDeviceIn(text);
  if (device !== undefined) return meaningOfPulseDevice(device, side);
  const pcm = plainPcmName(text);
  if (stockCandidate(pcm)) return { kind: 'pcm', name: pcm };
  // libasound expands `hw:2.0` too, but to a card "2.0" that cannot exist.
  if (isCardPcm(pcm.replace(/:.*/s, ''))) {
    return { kind: 'pcm', name: !/[:,]/.test(text) && isDefined(text, side) ? text : pcm };
  }
  if (isDefined(text, side)) return { kind: 'pcm', name: text };
  if (pcm !== text && isDefined(pcm, side)) return { kind: 'pcm', name: pcm };
  if (/^\d+$/.test(pcm) && (role === 'playback' || hasPcmScheme(text))) {
    return { kind: 'pcm', name: `hw:${pcm},0` };
  }
  if (isBareNode || isRelativePath(pcm)) return { kind: 'node', name: node };
  const hasArguments = /^\w+:\S/.test(pcm) && !plainUsbId(pcm);
  return { kind: hasArguments ? 'pcm' : 'product', name: pcm };
}

/** A card's source keeps its name, by which the card can be found with or without a server. */
function meaningOfPulseDevice(device: string, side: Side): Meaning {
  if (isSourceName(device)) return { kind: 'product', name: device };
  const target = device === '' || device === 'default' ? undefined : device;
  return { kind: 'pcm', name: serverCandidate('pulse', side, target).pcm };
}

/** An alias is defined even while its card is away and it does not resolve. */
function isDefined(name: string, side: Side): boolean {
  return (
    attempt(() => !!resolvePcmName(name, side) || configuredPcmNames().includes(name)) ?? false
  );
}

/** A link may have colons, but none before its first slash. "A/V Grabber" is no path. */
function isRelativePath(name: string): boolean {
  return /^\.\.?\//.test(name) || /^[^:\s]*\/\S*$/.test(name);
}
