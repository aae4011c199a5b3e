import { execFile } from 'node:child_process';
import { mkdtemp, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { extname, join } from 'node:path';
import { promisify } from 'node:util';
import { BridgeError } from '../base/errors.js';
import { printable } from '../base/text.js';

const EXTENSIONS = ['.mp4', '.mkv', '.mov', '.webm'];
const FPS = 60;
const RATE = 48_000;
/**
 * In frames. Guidelines for photosensitive viewers allow three flashes a second, and this is under
 * one. The period is a prime, so a capture at a lower rate sees the flashes at every phase.
 */
const FLASH = { period: 67, first: 30, length: 12 };
const FLASHES = 54;

/** A grey square of a ninth of the picture, and 1 kHz at -18 dBFS, as an FFmpeg filter graph. */
function filterGraph(): string {
  const seconds = (FLASHES * FLASH.period) / FPS;
  const isOn = `between(mod(n,${FLASH.period}),${FLASH.first},${FLASH.first + FLASH.length - 1})`;
  const square = `drawbox=x=240:y=100:w=160:h=160:color=0xc0c0c0:t=fill:enable='${isOn}'`;
  // The sound comes in frames as long as the picture's, so one expression switches both.
  const tone = `sine=f=1000:r=${RATE}:samples_per_frame=${RATE / FPS}:d=${seconds}`;
  return [
    `color=c=0x202020:s=640x360:r=${FPS}:d=${seconds},${square},format=yuv420p[out0]`,
    `${tone},volume=0:enable='not(${isOn})',pan=stereo|c0=c0|c1=c0[out1]`,
  ].join(';');
}

/** A minute of flashes and beeps, encoded by mpv in the format that `name` ends in. */
export async function encodeClip(name: string, signal?: AbortSignal): Promise<Buffer> {
  const extension = extname(name).toLowerCase();
  if (!EXTENSIONS.includes(extension)) {
    const message = `Give the clip a name that ends in one of ${EXTENSIONS.join(', ')}. Most players take .mp4.`;
    throw new BridgeError('INVALID_ARGUMENT', message);
  }
  const folder = await mkdtemp(join(tmpdir(), 'alsa-bridge-clip-'));
  const path = join(folder, `clip${extension}`);
  const words = [
    '--no-config',
    '--msg-level=all=error',
    `--o=${path}`,
    `av://lavfi:${filterGraph()}`,
  ];
  try {
    await promisify(execFile)('mpv', words, { signal });
    return await readFile(path);
  } catch (cause) {
    const {
      code,
      stdout = '',
      stderr = '',
    } = cause as { code?: unknown; stdout?: string; stderr?: string };
    if (signal?.aborted) throw new BridgeError('ABORTED', 'The clip was not written.');
    const message =
      code === 'ENOENT'
        ? 'The clip is encoded by mpv, which is not installed. Run "sudo apt-get install mpv", or play any clip of flashes and beeps.'
        : `mpv could not encode the clip: ${printable(`${stderr}${stdout}`.trim())}. Try another of ${EXTENSIONS.join(', ')}.`;
    throw new Error(message, { cause });
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
