import { constants } from 'node:os';
import { BridgeError } from '../base/errors.js';
import { printable } from '../base/text.js';
import { quirksOf } from '../devices/quirks/table.js';
import type { FoundNode, MediaDevice } from '../devices/sysfs/types.js';
import { type RawMode, type RawModes, readRawModes } from '../native/media.js';
import {
  chooseMode,
  formatSize,
  type Mode,
  type ModeWish,
  modeName,
  usableModes,
} from './modes.js';

/** What a video node offers on its present input. */
export interface VideoSource {
  path: string;
  modes: Mode[];
  /** What a viewer streams, if one does. Undefined for a node that was not opened. */
  current: Mode | undefined;
  /** Its frames hold two fields, and this is the earlier. Undefined if they are progressive. */
  firstField: 'top' | 'bottom' | 'unknown' | undefined;
  /** It scales a TV standard to any size, so `modes` has only the standard's own. */
  isAnalogue: boolean;
}

/** From linux/videodev2.h. */
const STANDARDS_525_60 = 0xf900;
const FIELD = { interlaced: 4, topFirst: 8, bottomFirst: 9 };

const FRAME_525 = { width: 720, height: 480, fps: 30_000 / 1001 };
const FRAME_625 = { width: 720, height: 576, fps: 25 };
const MOST_MODES_LISTED = 24;

/** Whether opening and closing a video node of this device stops its sound or its tuner. */
export function suffersFromOpen({ cards }: MediaDevice): boolean {
  return cards.some(({ driver, id }) => quirksOf({ driver, cardId: id }).videoOpenHarms);
}

function toMode({ fourcc, ...rest }: RawMode): Mode {
  const letters = [0, 8, 16, 24].map((shift) => (fourcc >>> shift) & 0x7f);
  return { pixelFormat: printable(String.fromCharCode(...letters).trim()), ...rest };
}

export function toVideoSource(path: string, raw: RawModes): VideoSource {
  const [modes, current] = [raw.offered.map(toMode), toMode(raw.current)];
  const is525 = (raw.standard & STANDARDS_525_60) !== 0;
  const isBottomFirst = raw.field === FIELD.bottomFirst || (raw.field !== FIELD.topFirst && is525);
  const firstField = isBottomFirst ? 'bottom' : 'top';
  if (raw.standard === 0) {
    const isInterlaced = Object.values(FIELD).includes(raw.field);
    return {
      path,
      modes,
      current,
      firstField: isInterlaced ? firstField : undefined,
      isAnalogue: false,
    };
  }
  // Some drivers start at a quarter of the picture, and list no size.
  const formats = new Set(modes.map(({ pixelFormat }) => pixelFormat));
  const frame = is525 ? FRAME_525 : FRAME_625;
  const fullModes = [...formats].map((pixelFormat) => ({ pixelFormat, ...frame }));
  return { path, modes: fullModes, current, firstField, isAnalogue: true };
}

function readFailure(path: string, errno: number | undefined): BridgeError {
  const { EACCES, EPERM, EBUSY, ENOENT, ENODEV, ENXIO } = constants.errno;
  const is = (...codes: number[]) => codes.some((code) => errno === -code);
  if (is(EACCES, EPERM)) {
    const wayOut = 'Join its group: sudo usermod -aG video "$USER", then log in again.';
    return new BridgeError('PERMISSION_DENIED', `You may not open ${path}. ${wayOut}`);
  }
  if (is(EBUSY)) return new BridgeError('DEVICE_BUSY', `Another program is using ${path}.`);
  if (is(ENOENT, ENODEV, ENXIO)) return new BridgeError('DEVICE_NOT_FOUND', `${path} has gone.`);
  return errno === undefined
    ? new BridgeError('DEVICE_FAILED', `${path} does not answer. Plug the device in again.`)
    : new BridgeError(
        'FORMAT_UNSUPPORTED',
        `${path} gives no picture that a viewer can read. alsa-bridge list shows the nodes to use.`,
      );
}

/** Reads a node's modes and changes nothing, so it may be called while a viewer streams. */
export async function readVideoSource({ node, device }: FoundNode): Promise<VideoSource> {
  const { path } = node;
  if (suffersFromOpen(device)) {
    // These are analogue cards, whose drivers cut the size down to that of the standard in use.
    const modes = [{ pixelFormat: 'YUYV', ...FRAME_625, fps: 0 }];
    return { path, modes, current: undefined, firstField: 'unknown', isAnalogue: true };
  }
  const raw = await readRawModes(path);
  if (typeof raw !== 'object') throw readFailure(path, raw);
  return toVideoSource(path, raw);
}

/** The mode to stream. Throws, with the modes that there are, if none fits the wish. */
export function modeFor(source: VideoSource, wish: ModeWish = {}): Mode {
  const { path, modes, isAnalogue } = source;
  const offered = isAnalogue ? modes.map((mode) => ({ ...mode, ...wish.size })) : modes;
  const mode = chooseMode(offered, wish);
  if (mode) return mode;

  const usable = usableModes(modes);
  if (usable.length === 0) {
    const formats = [...new Set(modes.map(({ pixelFormat }) => pixelFormat))].join(', ');
    const problem = `${path} has no format that mpv can read. It has: ${formats || 'none'}.`;
    throw new BridgeError('FORMAT_UNSUPPORTED', problem);
  }
  const { pixelFormat, size, fps } = wish;
  const asked = [pixelFormat, size && formatSize(size), fps && `${fps} fps`].filter(Boolean);
  // One line for each format and size, at its highest rate.
  const kinds = usable.map((each) => modeName({ ...each, fps: 0 }));
  const fastest = usable.filter((_, index) => kinds.indexOf(kinds[index] ?? '') === index);
  const lines = fastest.slice(0, MOST_MODES_LISTED).map((each) => `\n  ${modeName(each)}`);
  throw new BridgeError(
    'FORMAT_UNSUPPORTED',
    `${path} has no mode with ${asked.join(' ')}. It has:${lines.join('')}`,
  );
}
