import type { Side } from '../../base/formats.js';
import { captureLocator, playbackLocator } from '../../pcm/locate.js';

/** A PCM with the name of the card behind it, where there is one: `hw:1,0 (USB Video)`. */
export function deviceName(pcm: string, side: Side): string {
  return (side === 'capture' ? captureLocator(pcm) : playbackLocator(pcm)).label();
}
