import type { Side } from '../../base/formats.js';
import { configuredPcmNames, resolvePcmName } from '../../devices/names/pcm-names.js';
import { kindOfName } from '../../devices/sysfs/nodes.js';

// Ours, and those of ALSA's that cannot be resolved while their card is away.
const NO_CARD_ID = /^(auto|onboard|(sys)?default|(plug)?hw|dmix|dsnoop|front|hdmi|iec958|spdif)$/;

/** What to wait for: a word that is no PCM and no node can only be the id of an absent card. */
export function awaitedPcm(name: string, side: Side): string {
  // The kernel cuts an id at 15 characters.
  const couldBeId = /^[\w-]{1,15}$/.test(name) && !NO_CARD_ID.test(name) && !kindOfName(name);
  if (!couldBeId || resolvePcmName(name, side) || configuredPcmNames().includes(name)) return name;
  return `hw:${name},0`;
}
