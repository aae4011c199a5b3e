/** One way in which a video node can stream. */
export interface Mode {
  /** V4L2's four letters: `YUYV`, `MJPG`. */
  pixelFormat: string;
  width: number;
  height: number;
  /** 0 if the driver does not tell. */
  fps: number;
}

export type Size = Pick<Mode, 'width' | 'height'>;

/** What the user asks for. The rest is chosen. */
export interface ModeWish {
  size?: Size | undefined;
  fps?: number | undefined;
  pixelFormat?: string | undefined;
}

/**
 * The formats that FFmpeg's V4L2 input reads, with its names for them, best first: uncompressed
 * with the most colour, then MJPEG, then H.264, whose encoder adds frames of delay.
 */
export const FFMPEG_FORMATS: ReadonlyMap<string, string> = new Map([
  ['YUYV', 'yuyv422'],
  ['UYVY', 'uyvy422'],
  ['422P', 'yuv422p'],
  ['BGR3', 'bgr24'],
  ['RGB3', 'rgb24'],
  ['BGR4', 'bgr0'],
  ['NV12', 'nv12'],
  ['YU12', 'yuv420p'],
  ['RGBP', 'rgb565le'],
  ['MJPG', 'mjpeg'],
  ['JPEG', 'mjpeg'],
  ['H264', 'h264'],
]);

const SMOOTH_FPS = 50;
const WATCHABLE_FPS = 25;
/** The smooth mode must have at least this share of the pixels of the largest watchable one. */
const LEAST_SMOOTH_SHARE = 1 / 3;
const CLEARLY_FASTER = 1.5;
/** Makes 59.94 count as 60, and 24.99 as 25. */
const FPS_TOLERANCE = 0.002;

function pixels({ width, height }: Size): number {
  return width * height;
}

function reaches(fps: number, wantedFps: number): boolean {
  return fps >= wantedFps * (1 - FPS_TOLERANCE);
}

function isSameRate(a: number, b: number): boolean {
  return reaches(a, b) && reaches(b, a);
}

function formatRank({ pixelFormat }: Mode): number {
  return [...FFMPEG_FORMATS.keys()].indexOf(pixelFormat);
}

/** Largest first, then fastest, then by the order of `FFMPEG_FORMATS`. */
function byQuality(a: Mode, b: Mode): number {
  const byRate = isSameRate(a.fps, b.fps) ? 0 : b.fps - a.fps;
  return pixels(b) - pixels(a) || byRate || formatRank(a) - formatRank(b) || b.fps - a.fps;
}

/** The modes that a viewer can show, best first. */
export function usableModes(modes: readonly Mode[]): Mode[] {
  return modes.filter(({ pixelFormat }) => FFMPEG_FORMATS.has(pixelFormat)).sort(byQuality);
}

/**
 * Of the modes that fit the wish, the largest smooth one, unless that is far smaller than the
 * largest watchable one. Of modes that are all slower, the fastest. Undefined if none fits.
 */
export function chooseMode(modes: readonly Mode[], wish: ModeWish = {}): Mode | undefined {
  const { size, fps, pixelFormat } = wish;
  const fitting = usableModes(modes).filter(
    (mode) =>
      (!size || (mode.width === size.width && mode.height === size.height)) &&
      (!fps || isSameRate(mode.fps, fps)) &&
      (!pixelFormat || mode.pixelFormat === pixelFormat),
  );
  // A node may offer both 59.94 and 60.
  const exact = fitting.filter((mode) => fps && roundedFps(mode) === fps);
  const choices = exact.length > 0 ? exact : fitting;
  const largestAt = (leastFps: number) => choices.find((mode) => reaches(mode.fps, leastFps));
  const [smooth, watchable] = [largestAt(SMOOTH_FPS), largestAt(WATCHABLE_FPS)];
  if (!watchable) return largestAt(Math.max(...choices.map((mode) => mode.fps)));
  return smooth && pixels(smooth) >= pixels(watchable) * LEAST_SMOOTH_SHARE ? smooth : watchable;
}

/**
 * A clearly better mode than one that is not smooth. A large watchable picture is a fair choice,
 * so only one of its own size counts against it.
 */
export function fasterMode(current: Mode, modes: readonly Mode[]): Mode | undefined {
  if (current.fps === 0 || reaches(current.fps, SMOOTH_FPS)) return undefined;
  const best = chooseMode(modes, reaches(current.fps, WATCHABLE_FPS) ? { size: current } : {});
  return best && best.fps >= CLEARLY_FASTER * current.fps ? best : undefined;
}

export function roundedFps({ fps }: Mode): number {
  return Number(fps.toFixed(2));
}

export function formatSize({ width, height }: Size): string {
  return `${width}x${height}`;
}

/** Such as `MJPG 1280x720 60 fps`. The settings file keeps a mode's offset under this name. */
export function modeName(mode: Mode): string {
  return `${mode.pixelFormat} ${formatSize(mode)}${mode.fps ? ` ${roundedFps(mode)} fps` : ''}`;
}

/** The options that make FFmpeg's V4L2 input, and so mpv and ffplay, stream this mode. */
export function ffmpegOptions(mode: Mode): Record<string, string> {
  return {
    input_format: FFMPEG_FORMATS.get(mode.pixelFormat) ?? '',
    video_size: formatSize(mode),
    ...(mode.fps > 0 && { framerate: String(roundedFps(mode)) }),
  };
}
