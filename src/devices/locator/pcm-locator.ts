import type { ErrorCode } from '../../base/errors.js';
import type { Notice } from '../../base/notice.js';
import type { Candidate } from '../names/candidate.js';

/** One side of a bridge. It binds to a physical device when it first sees one, and keeps to it. */
export interface PcmLocator {
  /** Equal for all names of one physical PCM, also after a replug; else the canonical ALSA name. */
  key(): string;
  /** For messages, printable: such as `hw:1,0 (USB Video)`. */
  label(): string;
  /**
   * What to try now, in order; later ones are for when the earlier is busy or fails.
   * Empty while the device is absent. Cheap while nothing changes.
   */
  candidates(): Candidate[];
  /**
   * Right after `candidates()` gave none: whether that only means "not known yet", as while a sound
   * server is asked. Ask again soon, and report nothing. It always ends by itself.
   */
  isPending?(): boolean;
  /** After `candidates()` gave none: why, if that is not simply that the device is absent. */
  obstacle?(): Obstacle | undefined;
  /** Whether the sound server has moved the open stream away from the device that was named. */
  hasStrayed?(): boolean;
  /**
   * Whether a candidate reaches `hardware()` through a sound server. The server converts to any
   * format that is asked for, so a quirk of the hardware's format does not apply.
   */
  isShared?(candidate: Candidate): boolean;
  /** The hardware behind it right now, if there is any. */
  hardware(): PcmHardware | undefined;
  /** Tells it which candidate opened. */
  opened(candidate: Candidate): void;
  /** Tells it that the candidate which opened has never moved any sound. */
  unresponsive?(candidate: Candidate): void;
  /** What it has to tell the user since the last call. */
  takeNotices?(): Notice[];
}

/** What keeps a side from its device, other than the device itself. */
export interface Obstacle {
  code: ErrorCode;
  /** A clause, such as `PipeWire refuses this user`. */
  cause: string;
  /** A sentence. */
  wayOut: string;
  /** A shell command, where one helps. */
  fix?: string;
}

export interface PcmHardware {
  card: number;
  device: number;
  /** Left out, it is whichever is free. */
  subdevice?: number;
  usbId?: string;
  /** The card's driver and id, as /proc/asound/cards names them. */
  driver?: string;
  cardId?: string;
  videoNodes: string[];
  mediaNodes: string[];
}
