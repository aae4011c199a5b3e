import { loadAddon } from './addon.js';

export interface DesktopAddon {
  /** Whether a capture through this ALSA plugin ends with its source, instead of being moved. */
  canPinStreams(plugin: 'pipewire' | 'pulse'): boolean;
  /** Under a lower RLIMIT_RTTIME, no thread is left at real-time priority. */
  leastTimeLimitMicroseconds(): number;
  /**
   * Lowers the hard RLIMIT_RTTIME of this process and its future children, for good. False, with
   * nothing changed, if that would leave too little.
   */
  lowerTimeLimit(microseconds: number): boolean;
}

export function desktopAddon(): DesktopAddon {
  return loadAddon<DesktopAddon>();
}
