import { loadAddon } from './addon.js';

export interface DesktopAddon {
  /** Whether a capture through this ALSA plugin ends with its source, instead of being moved. */
  canPinStreams(plugin: 'pipewire' | 'pulse'): boolean;
  /** Lowers the hard RLIMIT_RTTIME of this process and its future children, for good. */
  lowerRealtimeLimit(microseconds: number): boolean;
}

export function desktopAddon(): DesktopAddon {
  return loadAddon<DesktopAddon>();
}
