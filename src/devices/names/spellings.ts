// How other programs spell nodes and PCMs. Nothing here looks at the machine.

/** VLC's `v4l2://`, mpv's `av://v4l2:` and their kin. */
export const VIDEO_SCHEME = /^(?:av(?:device)?:\/\/)?(?:v4l2?c?|video4linux2?):(?:\/\/)?/i;
/** VLC's `alsa://`, mpv's `alsa/` and `av://alsa:`, MPlayer's `alsa:device=`. */
const PCM_SCHEME = /^(?:av(?:device)?:\/\/)?alsa(?::\/\/|\/|:device=|:|$)/i;
/** VLC's `pulse://`, and mpv's `av://pulse:`. */
const PULSE_SCHEME = /^(?:pulse:\/\/|av(?:device)?:\/\/pulse(?::|$))/i;
/** What VLC and MPlayer put after a node. A link in /dev/v4l/by-path has colons, but no `=`. */
const TRAILING_OPTIONS = /(?:\s+:|:(?=[a-z][\w-]*=)|\?).*$/is;
/** libasound's own PCMs that take a card. Some do not resolve while that card is away. */
const CARD_PCM =
  /^(?:(?:plug)?hw|(?:sys)?default|dmix|dsnoop|front|rear|center_lfe|side|surround\d\d|iec958|spdif|hdmi|modem|phoneline|usbstream)$/;
const USB_ID = /^(?:id\s+)?(?:0x)?([\da-f]{4}):(?:0x)?([\da-f]{4})$/i;

/** A node as the kernel or udev names it: `/dev/video2` for `av://v4l2:/dev/video2`. */
export function plainNodeName(text: string): string {
  const name = text.trim().replace(/^file:\/\/(?=\/)|^device=/i, '');
  if (!VIDEO_SCHEME.test(name)) return name;
  const node = name.replace(VIDEO_SCHEME, '').replace(TRAILING_OPTIONS, '');
  // With no node after the scheme, the viewers open the first.
  return node.replace(/^\/*dev\//, '/dev/') || '/dev/video0';
}

/** A PCM as libasound names it: `hw:2,0` for `alsa://hw:2,0`, `hw:2.0`, `hw.2,0` or `2,0`. */
export function plainPcmName(text: string): string {
  const trimmed = text.trim();
  const name = PCM_SCHEME.test(trimmed) ? trimmed.replace(PCM_SCHEME, '') || 'default' : trimmed;
  if (/^[\w-]+,\d+$/.test(name)) return `hw:${name}`;
  // MPlayer and tvtime keep colons and commas for themselves, and write `.` or `=` for them.
  const [, plugin = '', card, numbers = ''] =
    /^(\w+)[:.=]\s*((?:CARD=)?[\w-]+)((?:\s*[,.:]\s*(?:(?:SUB)?DEV=)?\d+){0,2})$/i.exec(name) ?? [];
  if (!isCardPcm(plugin.toLowerCase())) return name;
  return `${plugin.toLowerCase()}:${card}${numbers.replace(/\s*[,.:]\s*/g, ',')}`;
}

/** The server's device in `pulse://NAME`, which is empty for the default. Undefined for other text. */
export function pulseDeviceIn(text: string): string | undefined {
  const trimmed = text.trim();
  return PULSE_SCHEME.test(trimmed) ? trimmed.replace(PULSE_SCHEME, '') : undefined;
}

export function hasPcmScheme(text: string): boolean {
  return PCM_SCHEME.test(text.trim());
}

export function isCardPcm(plugin: string): boolean {
  return CARD_PCM.test(plugin);
}

/** `534d:2109`, in lower case. A PCI id looks the same. */
export function plainUsbId(text: string): string | undefined {
  return USB_ID.exec(text)?.slice(1).join(':').toLowerCase();
}

export interface CardAddress {
  /** A number, an id or the path of a control node. */
  card: string;
  device: string | undefined;
}

/** The card in a name such as `hw:2,0`, `sysdefault:CARD=C4K` or `plug:dsnoop:2`. */
export function cardAddressIn(name: string): CardAddress | undefined {
  const inner = name.replace(/["']/g, '').replace(/^(?:plug:(?:SLAVE=)?)+/, '');
  const [, plugin = '', list = ''] = /^(\w+):(.+)$/s.exec(inner) ?? [];
  if (!isCardPcm(plugin)) return undefined;
  const values = list.split(',').map((value) => value.trim());
  const argument = (key: string, position: number): string | undefined =>
    values.find((value) => value.startsWith(`${key}=`))?.slice(key.length + 1) ??
    (values[position]?.includes('=') ? undefined : values[position]);
  const card = argument('CARD', 0);
  return card ? { card, device: argument('DEV', 1) } : undefined;
}
