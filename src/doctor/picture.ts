import { type Holder, nameHolders } from '../devices/holders.js';
import { findNode } from '../devices/route/route.js';
import { fasterMode, ffmpegOptions, type Mode, modeName } from '../picture/modes.js';
import { readVideoSource, type VideoSource } from '../picture/video-source.js';
import { type Finding, findingsOf } from './finding.js';
import type { Machine } from './machine.js';

const { ok, warning } = findingsOf('picture');

/** How to ask a viewer for a mode, by the name of its process. */
function optionsFor(viewer: string, mode: Mode): string | undefined {
  const { pixelFormat, width, height } = mode;
  const options = Object.entries(ffmpegOptions(mode));
  const fps = Math.round(mode.fps);
  if (viewer.startsWith('mpv')) return `--demuxer-lavf-o=${options.map((pair) => pair.join('='))}`;
  if (/^ff(play|mpeg)/.test(viewer)) return options.map((pair) => `-${pair.join(' ')}`).join(' ');
  if (viewer.endsWith('vlc')) {
    return `--v4l2-chroma=${pixelFormat} --v4l2-width=${width} --v4l2-height=${height} --v4l2-fps=${fps}`;
  }
  return undefined;
}

export function judgeMode({ path, modes, current }: VideoSource, viewer: Holder): Finding[] {
  if (!current) return [];
  const streams = `${nameHolders([viewer])} streams ${path} as ${modeName(current)}`;
  const advised = fasterMode(current, modes);
  if (!advised) return [ok(`${streams}.`)];
  const options = optionsFor(viewer.name ?? '', advised);
  const wayOut = options ? `Give it ${options}` : 'Choose that in its settings';
  const message = `${streams}, which is jerky and late. The device also has ${modeName(advised)}. ${wayOut}, or use watch.`;
  return [warning(message, `alsa-bridge watch ${path}`)];
}

/** Nothing unless a viewer streams the node. It then has the driver's buffers mapped. */
export async function checkPicture(machine: Machine, video: string): Promise<Finding[]> {
  const isMapped = ({ pid }: Holder) => machine.text(`/proc/${pid}/maps`).includes(` ${video}\n`);
  const viewer = machine.isLive ? machine.processes().find(isMapped) : undefined;
  if (!viewer) return [];
  const source = await readVideoSource(findNode(video)).catch(() => undefined);
  return source ? judgeMode(source, viewer) : [];
}
