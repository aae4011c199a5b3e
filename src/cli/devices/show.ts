import { BridgeError } from '../../base/errors.js';
import { printable } from '../../base/text.js';
import { runningSoundServer } from '../../desktop/sound-server.js';
import { tunerHeldByDvb } from '../../devices/graph/graph-facts.js';
import { findRoute, listDevices, readMediaGraph } from '../../devices/index.js';
import { videoInputs } from '../../devices/pairing/inputs.js';
import { describeNoSound } from '../../devices/route/no-sound.js';
import { scanDevices } from '../../devices/sysfs/devices.js';
import { Tree } from '../../devices/sysfs/tree.js';
import { listPlaybacks } from '../../pcm/choices.js';
import { graphDot } from './graph-dot.js';
import { graphLines } from './graph-text.js';
import { listBlocks, routeLines, sinkBlocks } from './text.js';

export interface ShowOptions {
  json?: boolean;
  sysroot?: string;
}

export interface ListOptions extends ShowOptions {
  all?: boolean;
}

export interface GraphOptions extends ShowOptions {
  dot?: boolean;
}

export async function showList({ json, all = false, sysroot }: ListOptions): Promise<void> {
  const devices = listDevices({ root: sysroot });
  if (json) {
    printJson(devices);
    return;
  }
  const [advice = [], ...trees] =
    devices.length === 0
      ? [['This machine has no video, DVB or sound device.']]
      : listBlocks(devices, videoInputs(new Tree(sysroot), devices), all);
  printBlocks([advice, ...sinkBlocks(await listPlaybacks({ root: sysroot })), ...trees]);
}

export function showRoute(node: string | undefined, { json, sysroot }: ShowOptions): void {
  const route = findRoute(node, { root: sysroot });
  const isLive = sysroot === undefined;
  const mediaNodes = route.device.nodes.filter(({ kind }) => kind === 'media');
  const report = {
    ...route,
    soundServer: (isLive && runningSoundServer()) || null,
    tunerHeldByDvb: isLive && tunerHeldByDvb(mediaNodes.map(({ path }) => path)),
  };
  if (json) printJson(report);
  else printBlocks([routeLines(report)]);
  if (!route.capture) {
    const tree = new Tree(sysroot);
    throw new BridgeError('NO_CAPTURE', describeNoSound(tree, scanDevices(tree), route));
  }
  if (!route.playback && !report.soundServer) {
    throw new BridgeError(
      'NO_PLAYBACK',
      'No sound card can play it. Plug one in, or name a PCM with --playback.',
    );
  }
}

export function showGraphs(node: string | undefined, { json, dot, sysroot }: GraphOptions): void {
  const options = { root: sysroot };
  const nodes =
    node === undefined
      ? listDevices(options)
          .flatMap((device) => device.nodes)
          .flatMap(({ kind, path }) => (kind === 'media' ? [path] : []))
      : [node];
  const graphs = nodes.map((name) => readMediaGraph(name, options));
  if (json) printJson(node === undefined ? graphs : graphs[0]);
  else if (dot) printBlocks([graphDot(graphs)]);
  else if (graphs.length === 0) printBlocks([['No device here has a media controller graph.']]);
  else printBlocks(graphs.map(graphLines));
}

function printBlocks(blocks: string[][]): void {
  const texts = blocks.map((lines) => lines.map((line) => printable(line).trimEnd()).join('\n'));
  process.stdout.write(`${texts.join('\n\n')}\n`);
}

/** JSON leaves some characters as they are that a terminal would act on. */
function printJson(value: unknown): void {
  const text = JSON.stringify(value, null, 2).replace(
    /[\x7f-\x9f\p{Zl}\p{Zp}\p{Bidi_Control}]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
  process.stdout.write(`${text}\n`);
}
