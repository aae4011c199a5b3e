import { loadAddon } from './addon.js';

export type Properties = Readonly<Record<string, string | undefined>>;

export interface Level {
  isMuted: boolean;
  isTurnedDown: boolean;
}

/** An object of a sound server. Both servers are described in PipeWire's terms and property names. */
export interface ServerObject {
  type: 'node' | 'link' | 'device' | 'client';
  id: number;
  properties: Properties;
  isRunning: boolean;
  level?: Level;
}

export interface MonitorReport {
  /** All of them, if any has changed or the server has ended a silence. */
  objects?: ServerObject[];
  /** For how long an answer has been overdue. */
  silentSeconds: number;
  /** Unless it is 0, the monitor has ended. */
  errno: number;
}

/** A connection on a thread of its own, which does not keep the process alive. */
export interface NativeServerMonitor {
  /** Asks something, so that a server that is frozen shows as silent. */
  ping(): void;
  takeReport(): MonitorReport;
  close(): void;
}

export interface DesktopAddon {
  /** An empty `path` means the remote PulseAudio that the environment names. */
  ServerMonitor: new (
    request: { isPipeWire: boolean; path: string; wantsLevels: boolean },
    onReport: () => void,
  ) => NativeServerMonitor;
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
