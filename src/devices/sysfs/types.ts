export interface DiscoveryOptions {
  /** A folder that holds another machine's `sys`, `proc/asound` and `dev`. Default `/`. */
  root?: string | undefined;
}

export type NodeKind =
  | 'video'
  | 'vbi'
  | 'radio'
  | 'swradio'
  | 'touch'
  | 'subdev'
  | 'dvb-video'
  | 'dvb-audio'
  | 'dvb-sec'
  | 'dvb-frontend'
  | 'dvb-demux'
  | 'dvb-dvr'
  | 'dvb-net'
  | 'dvb-ca'
  | 'dvb-osd'
  | 'media'
  | 'capture'
  | 'playback'
  | 'control'
  | 'hwdep'
  | 'midi'
  | 'timer'
  | 'sequencer';

/** One device file. Paths are as the machine itself sees them, without the root. */
export interface DeviceNode {
  kind: NodeKind;
  /** The kernel's name: `video0`, `dvb0.frontend0`, `pcmC1D0c`. */
  name: string;
  /** What its driver calls it; may be empty. */
  label: string;
  path: string;
  sysfsPath: string;
  major: number | null;
  minor: number | null;
  /** The ALSA card and device numbers of a sound node. */
  card: number | null;
  device: number | null;
}

export interface SoundCard {
  card: number;
  /** As in `hw:ID`. */
  id: string;
  driver: string;
  name: string;
}

/** One piece of hardware, with every node that it has. */
export interface MediaDevice {
  name: string;
  bus: 'usb' | 'pci' | 'firewire' | 'platform' | 'virtual' | 'unknown';
  /** Where it sits on its bus: the USB port `1-3`, the PCI function `0000:00:1f.3`. */
  address: string;
  /** Vendor and product on USB and PCI: `534d:2109`. */
  id: string | null;
  serial: string | null;
  sysfsPath: string;
  cards: SoundCard[];
  nodes: DeviceNode[];
}

export interface FoundNode {
  node: DeviceNode;
  device: MediaDevice;
}

/** A hardware PCM, and why it was chosen. */
export interface PcmChoice {
  /** The ALSA name: `hw:1,0`. */
  pcm: string;
  card: number;
  device: number;
  cardId: string;
  /** The names of the card and the PCM. */
  name: string;
  reason: string;
}

export interface PlaybackChoice extends PcmChoice {
  kind: 'onboard' | 'analog' | 'digital' | 'hdmi';
}

export interface Route extends FoundNode {
  capture: PcmChoice | null;
  /** The best hardware PCM, whether or not a sound server runs. */
  playback: PlaybackChoice | null;
  /** The capture is the likeliest of several, and its `reason` says why. */
  guessed: boolean;
  /** The device is a USB camera, so its capture is a microphone. */
  webcam: boolean;
}
