// What a device picker offers. Each `name` is taken by `alsaHandler` and by the command.

import type { Side } from '../base/formats.js';
import {
  devicesOf,
  nodesOfPcm,
  type ServerNode,
  type ServerState,
} from '../desktop/server-state.js';
import { askServer, stateOf } from '../desktop/server-watch.js';
import { videoInputs } from '../devices/pairing/inputs.js';
import { isWebcam } from '../devices/pairing/webcam.js';
import { rankPcms } from '../devices/route/playback-ranking.js';
import { scanDevices } from '../devices/sysfs/devices.js';
import { comparePcms, type HardwarePcm, hardwarePcms, toChoice } from '../devices/sysfs/pcms.js';
import { Tree } from '../devices/sysfs/tree.js';
import type { DiscoveryOptions } from '../devices/sysfs/types.js';

export interface CaptureEntry {
  /** What to pass as the capture. */
  name: string;
  /** What to show. It is the device's own text, so it may hold anything. */
  description: string;
  /** The sound of a video input, a sound server's source, or a card that no server offers. */
  kind: 'video' | 'source' | 'card';
  /** It is a camera's microphone. */
  webcam: boolean;
}

export interface PlaybackEntry {
  /** What to pass as the playback. */
  name: string;
  /** What to show. It is the device's own text, so it may hold anything. */
  description: string;
  /** The automatic choice, a sound server's sink, or a card that no server offers. */
  kind: 'auto' | 'sink' | 'card';
}

/** What can be captured: video inputs first, then other sources, and webcams last. */
export async function listCaptures(options?: DiscoveryOptions): Promise<CaptureEntry[]> {
  const tree = new Tree(options?.root);
  const state = await serverStateOf(tree);
  const devices = scanDevices(tree);
  const inputs = videoInputs(tree, devices).flatMap(({ capture, ...input }) =>
    capture ? { capture, ...input } : [],
  );
  const ofVideo = inputs.flatMap(({ capture }) => nodesOf(state, 'capture', capture));
  const sources = (state ? devicesOf(state, 'capture') : []).filter(
    (source) => !ofVideo.includes(source),
  );
  const cards = hardwarePcms(devices, 'capture')
    .filter((pcm) => !inputs.some(({ capture }) => capture.node === pcm.node))
    .filter((pcm) => nodesOf(state, 'capture', pcm).length === 0)
    .sort(comparePcms);
  const entries: CaptureEntry[] = [
    ...inputs.map(({ node, device, isWebcam: webcam }) => {
      const hasSeveral = inputs.filter((input) => input.device === device).length > 1;
      const description = (hasSeveral && node.label) || device.name;
      return { name: node.path, description, kind: 'video' as const, webcam };
    }),
    ...sources.map(({ name, description }) => {
      return { name, description, kind: 'source' as const, webcam: false };
    }),
    ...cards.map((pcm) => ({ ...entryOfCard(pcm), webcam: isWebcam(tree, pcm.owner) })),
  ];
  return entries.sort((a, b) => Number(a.webcam) - Number(b.webcam));
}

/** What can be played on: `auto`, the sound server's sinks, then the other cards, best first. */
export async function listPlaybacks(options?: DiscoveryOptions): Promise<PlaybackEntry[]> {
  const tree = new Tree(options?.root);
  const state = await serverStateOf(tree);
  const sinks = state ? devicesOf(state, 'playback') : [];
  const cards = rankPcms(tree, scanDevices(tree)).filter(
    (pcm) => nodesOf(state, 'playback', pcm).length === 0,
  );
  return [
    { name: 'auto', description: 'Default output', kind: 'auto' },
    ...sinks.map(({ name, description }) => ({ name, description, kind: 'sink' as const })),
    ...cards.map(entryOfCard),
  ];
}

/** This machine's sound server says nothing about another's cards. */
async function serverStateOf(tree: Tree): Promise<ServerState | undefined> {
  return tree.isLive ? stateOf(await askServer()) : undefined;
}

function nodesOf(
  state: ServerState | undefined,
  side: Side,
  { card, device }: HardwarePcm,
): ServerNode[] {
  return state ? nodesOfPcm(state, side, { card: card.card, device }) : [];
}

/** A card's id outlasts a reboot, and its number may not. */
function entryOfCard(pcm: HardwarePcm): { name: string; description: string; kind: 'card' } {
  const name = `hw:${pcm.card.id || pcm.card.card},${pcm.device}`;
  return { name, description: toChoice(pcm, '').name, kind: 'card' };
}
