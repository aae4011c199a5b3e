import type { VirtualCard } from './card.js';

const plain: VirtualCard = {
  rates: [48000],
  formats: ['S16_LE'],
  channels: [2],
  periodBytes: [64, 262144],
  bufferBytes: [128, 1048576],
  periods: [2, 1024],
  mmap: true,
  exclusive: true,
  // A prime, so that the tone meets every sample value and no block size.
  toneHz: 997,
};
const usb: VirtualCard = { ...plain, stepMs: 1, jitterMs: 0.2, periodBytes: [192, 524288] };
const pci: VirtualCard = { ...plain, jitterMs: 0.05 };
const bursty: VirtualCard = { ...plain, jitterMs: 1, bufferBytes: [128, 501760], periods: [2, 98] };
const bt87x: VirtualCard = { ...pci, periodBytes: [32, 4092], periods: [2, 255] };
const ms2109: VirtualCard = { ...usb, rates: [96000], channels: [1], stereoAsMono: true };

const series = (length: number, term: (index: number) => number): number[] =>
  Array.from({ length }, (_, index) => term(index));

/** Cards with the limits that Linux's drivers state. Vary one as `{ ...PROFILES.usb, ppm: 150 }`. */
export const PROFILES = {
  hda: {
    ...plain,
    rates: [44100, 48000, 96000, 192000],
    formats: ['S16_LE', 'S32_LE'],
    stepMs: 0.1667,
    periodBytes: [128, 1048576],
    bufferBytes: [256, 4194304],
    periods: [2, 32],
  },
  dmix: { ...plain, periodBytes: [4096, 4096], periods: [2, 16], mmap: false, exclusive: false },
  usb,
  usb24: { ...usb, rates: [48000, 96000], formats: ['S24_3LE'], periodBytes: [288, 524288] },
  /** Lists many rates and runs at 48 kHz whichever is chosen. */
  usbGrabber: {
    ...usb,
    rates: [8000, 16000, 32000, 44100, 48000],
    trueRates: [{ atSeconds: 0, rate: 48000 }],
  },
  em28xx: { ...bursty, stepMs: 64, periodBytes: [12288, 12288] },
  usbtv: { ...bursty, stepMs: 64, stepSpreadMs: 36, periodBytes: [11059, 13516] },
  /** Also cx23885. */
  cx88: { ...pci, periodBytes: [1024, 1024], periodCounts: series(10, (index) => 2 << index) },
  saa7134: {
    ...pci,
    rates: [32000],
    periodBytes: [64, 65536],
    bufferBytes: [256, 262144],
    periodCounts: series(511, (index) => 4 + 2 * index),
    rejectPeriodBytesUnder: 256,
  },
  cx18: { ...bursty, stepMs: 21.333, periodBytes: [64, 12544] },
  ivtv: { ...bursty, stepMs: 24, periodBytes: [64, 12544] },
  bt87xDigital: { ...bt87x, rates: [32000] },
  bt87xAnalog: {
    ...bt87x,
    rates: series(12, (index) => Math.round(1792000 / (15 - index))),
    channels: [1],
  },
  /** Its 8 kHz mode; at 48 kHz it is like `usb`. */
  stk1160: { ...usb, rates: [8000], channels: [1], periodBytes: [64, 262144] },
  ms2109,
  /** Half the level, so that the signal fits above the offset. */
  ms2100: { ...ms2109, dcOffset: 0.5, gain: 0.5 },
  /** An HDMI input that claims 48 kHz while its source sends 44.1. */
  tc358743: { ...pci, trueRates: [{ atSeconds: 0, rate: 44100 }] },
} satisfies Record<string, VirtualCard>;
