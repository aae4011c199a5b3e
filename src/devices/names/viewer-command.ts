import { basename } from 'node:path';
import { captureOf } from '../pairing/capture-of.js';
import { isWebcam } from '../pairing/webcam.js';
import { scanDevices } from '../sysfs/devices.js';
import { lookUpNode } from '../sysfs/lookup.js';
import { Tree } from '../sysfs/tree.js';
import { plainNodeName } from './spellings.js';

/** What udev allows in the name of a link. */
const PATH = String.raw`/\p{L}[\p{L}\d_#+.:=@/-]*`;
/** After a scheme any path is a video node; without one, only a path in /dev may be. */
const MENTION = new RegExp(
  String.raw`(?<scheme>\b(?:v4l2?c?|video4linux2?):/*)(?<url>${PATH})` +
    String.raw`|(?:(?<![\w.~-])|(?<=(?:^|\s)-\w))(?=/dev/)(?<path>${PATH})`,
  'giu',
);
const VIDEO_PATH = /^\/dev\/((video|radio)\d+$|v4l\/)/;
/** The programs of v4l-utils take a node's number. */
const TAKES_A_NUMBER = /^(qv4l2|qvidcap|v4l2-ctl)$/;

/**
 * The video node in a viewer's command, whether or not it is plugged in. Of several, as when
 * ffmpeg feeds a loopback device or overlays a webcam, it is the first that is a capture device.
 */
export function videoOfViewer(words: readonly string[], root?: string): string | undefined {
  const mentions = [...words.flatMap(mentionsIn), ...numberedNode(words)];
  if (mentions.length === 0) return undefined;
  const tree = new Tree(root);
  const devices = scanDevices(tree);
  const ranked = mentions.flatMap(({ path, isSurelyVideo }) => {
    const found = lookUpNode(tree, devices, path);
    if (!found) return isSurelyVideo ? { path, rank: 1 } : [];
    if (found.node.kind !== 'video' && found.node.kind !== 'radio') return [];
    // A node without sound comes before a webcam, whose microphone must not be played by chance.
    if (isWebcam(tree, found.device)) return { path, rank: 3 };
    return { path, rank: captureOf(tree, devices, found) ? 0 : 2 };
  });
  return ranked.sort((a, b) => a.rank - b.rank)[0]?.path;
}

interface Mention {
  path: string;
  /** False for a path such as /dev/tv or /dev/null, which has to be there to tell. */
  isSurelyVideo: boolean;
}

/** A word may be an option with its value, a list of options, or a whole script for a shell. */
function mentionsIn(word: string): Mention[] {
  return [...word.matchAll(MENTION)].map(({ groups: { scheme, url, path: bare } = {} }) => {
    const path = plainNodeName(`v4l2://${url ?? bare}`);
    return { path, isSurelyVideo: scheme !== undefined || VIDEO_PATH.test(path) };
  });
}

function numberedNode([program = '', ...words]: readonly string[]): Mention[] {
  const number = /(?:^| )(?:-d ?|--device[ =])(\d+)(?: |$)/.exec(words.join(' '))?.[1];
  if (number === undefined || !TAKES_A_NUMBER.test(basename(program))) return [];
  return [{ path: `/dev/video${Number(number)}`, isSurelyVideo: true }];
}
