import { SERVER_TITLES, type SoundServer } from '../../desktop/sound-server.js';
import type { DeviceNode, MediaDevice, PcmChoice, Route } from '../../devices/index.js';
import { describeInput, type VideoInput } from '../../devices/pairing/inputs.js';
import type { NodeKind } from '../../devices/sysfs/types.js';
import type { PlaybackEntry } from '../../pcm/choices.js';

interface RouteReport extends Route {
  soundServer: SoundServer | null;
  tunerHeldByDvb: boolean;
}

/** Nodes that nobody names in a command. */
const MINOR_KINDS: NodeKind[] = ['control', 'timer', 'hwdep', 'sequencer', 'subdev'];

/** What to name in a command, then each device as a tree: capture devices first, webcams last. */
export function listBlocks(
  devices: MediaDevice[],
  inputs: VideoInput[],
  showsAll: boolean,
): string[][] {
  const usable = inputs.filter(({ capture, isWebcam }) => capture && !isWebcam);
  const isUsable = (device: MediaDevice) => usable.some((input) => input.device === device);
  const isWebcam = (device: MediaDevice) =>
    inputs.some((input) => input.device === device && input.isWebcam);
  const rank = (device: MediaDevice) => Number(isWebcam(device)) - Number(isUsable(device));
  const trees = devices
    .toSorted((a, b) => rank(a) - rank(b))
    .map((device) => ({
      device,
      nodes: device.nodes.filter(({ kind }) => showsAll || !MINOR_KINDS.includes(kind)),
    }))
    .filter(({ nodes }) => nodes.length > 0)
    .map(({ device, nodes }) => deviceLines({ ...device, nodes }, isWebcam(device)));
  const advice =
    usable.length > 0
      ? ['To watch or to listen to:', ...usable.map((input) => `  ${describeInput(input)}`)]
      : ['No capture device with sound is plugged in.'];
  return [advice, ...trees];
}

/** The sound server's outputs, if it has any. The cards are in the trees. */
export function sinkBlocks(playbacks: PlaybackEntry[]): string[][] {
  const lines = playbacks
    .filter(({ kind }) => kind === 'sink')
    .map(({ name, description }) => `  ${name}  ${description}`);
  return lines.length > 0
    ? [['To play on, with --playback and a name or a description:', ...lines]]
    : [];
}

/** A device as a tree: its own nodes, then each of its sound cards with theirs. */
function deviceLines(device: MediaDevice, isWebcam: boolean): string[] {
  const nodesOn = (card: number | null): string[][] => {
    const nodes = device.nodes.filter((node) => node.card === card);
    const width = (text: (node: DeviceNode) => string): number =>
      Math.max(...nodes.map((node) => text(node).length));
    const [kindWidth, nameWidth] = [width(({ kind }) => kind), width(nameToType)];
    return nodes.map((node) => [
      `${node.kind.padEnd(kindWidth)}  ${nameToType(node).padEnd(nameWidth)}  ${node.label}`,
    ]);
  };
  const cards = device.cards.map(({ card, id, name }) => [
    `sound card ${card}${id && ` (hw:${id})`}  ${name}`,
    ...branches(nodesOn(card)),
  ]);
  const mark = isWebcam ? ', a webcam: used only if you name it' : '';
  return [title(device) + mark, ...branches([...nodesOn(null), ...cards])];
}

export function routeLines(report: RouteReport): string[] {
  const { node, device, capture, playback, guessed, webcam, soundServer, tunerHeldByDvb } = report;
  const others = device.nodes.filter((other) => other.card === null && other.path !== node.path);
  const rows: [string, string[]][] = [
    ['Node', [node.path]],
    ['Device', [title(device)]],
    ['Also has', others.map(({ path }) => path)],
    ['Capture', choiceLines(capture, 'because ')],
    ['Guess', guessed ? ['if this is the wrong sound, name the PCM with --capture'] : []],
    [
      'Webcam',
      webcam && capture ? ['this is its microphone, which is played only if you name it'] : [],
    ],
    ['Playback', choiceLines(playback, '')],
    [
      'Server',
      soundServer
        ? [
            `${SERVER_TITLES[soundServer]} is running, so --playback auto tries it first`,
            '--playback onboard goes straight to the hardware',
          ]
        : [],
    ],
    ['Tuner', tunerHeldByDvb ? ['in use by DVB: there is no analog sound until it lets go'] : []],
  ];
  return rows.flatMap(([heading, lines]) =>
    lines.map((line, index) => (index === 0 ? heading : '').padEnd(10) + line),
  );
}

function choiceLines(choice: PcmChoice | null, prefix: string): string[] {
  return choice ? [`${choice.pcm}  ${choice.name}`, prefix + choice.reason] : ['none'];
}

function title({ name, bus, address, id, serial }: MediaDevice): string {
  const facts = [address === name ? bus : `${bus} ${address}`, id, serial && `serial ${serial}`];
  return `${name} (${facts.filter(Boolean).join(', ')})`;
}

/** A PCM goes by its ALSA name, and any other node by its path. */
function nameToType({ kind, card, device, path }: DeviceNode): string {
  return kind === 'capture' || kind === 'playback' ? `hw:${card},${device}` : path;
}

function branches(children: string[][]): string[] {
  return children.flatMap((lines, child) => {
    const [first, rest] = child === children.length - 1 ? ['└─ ', '   '] : ['├─ ', '│  '];
    return lines.map((line, index) => (index === 0 ? first : rest) + line);
  });
}
