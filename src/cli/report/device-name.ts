import type { Side } from '../../bridge/types.js';
import { captureEndpoint, playbackEndpoint } from '../../discovery/endpoint.js';

/** A PCM with the name of the card behind it, where there is one: `hw:1,0 (USB Video)`. */
export function deviceName(pcm: string, side: Side): string {
  return (side === 'capture' ? captureEndpoint(pcm) : playbackEndpoint(pcm)).label();
}
