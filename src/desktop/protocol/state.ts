import type { Side } from '../../base/formats.js';
import type { PcmAddress } from '../../devices/holders.js';

export type SoundServer = 'pipewire' | 'pulseaudio';

export type Properties = Readonly<Record<string, string | undefined>>;

/** A device of a sound server, or the stream of one of its clients. */
export interface ServerNode {
  /** Unique among the nodes of its kind. */
  id: number;
  kind: 'source' | 'sink' | 'camera' | 'recorder' | 'player';
  name: string;
  /** A stream has its client's too. */
  properties: Properties;
  isRunning: boolean;
  channels: number | undefined;
  /** For a stream: the sources or sinks that it is connected to. */
  targets: ServerNode[];
  /** PipeWire gives it only on request, and only for devices and bridges. */
  level?: Level | undefined;
}

export interface Level {
  isMuted: boolean;
  isTurnedDown: boolean;
}

/** What a sound server has at one moment. */
export interface ServerState {
  server: SoundServer;
  /** The numbers of the ALSA cards that it has taken up. */
  cards: number[];
  nodes: ServerNode[];
}

export function cardNumberOf(properties: Properties): number | undefined {
  const card =
    properties['api.alsa.pcm.card'] ?? properties['api.alsa.card'] ?? properties['alsa.card'];
  return card === undefined ? undefined : Number(card);
}

/** The source or sink of a hardware PCM. Its name would not do: that changes with the profile. */
export function nodeOfPcm(
  { nodes }: ServerState,
  side: Side,
  pcm: PcmAddress,
): ServerNode | undefined {
  const kind = side === 'capture' ? 'source' : 'sink';
  return nodes.find(({ kind: its, properties }) => {
    const device = properties['alsa.device'] ?? properties['api.alsa.pcm.device'] ?? 0;
    return its === kind && cardNumberOf(properties) === pcm.card && Number(device) === pcm.device;
  });
}

export function processIdOf({ properties }: ServerNode): number | undefined {
  return (
    Number(properties['application.process.id'] ?? properties['pipewire.sec.pid']) || undefined
  );
}
