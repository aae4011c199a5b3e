/** What is known about a piece of hardware and cannot be read from it. */
export interface Quirks {
  /** It may offer 96 kHz mono, which is really 48 kHz stereo that starts on a right sample. */
  claimsMono96k?: boolean;
  /** Its silence is not at zero. */
  hasDcOffset?: boolean;
  /**
   * Opening or closing its video node stops the sound or the tuner, so leave the node alone.
   * These drivers unmute by themselves when the PCM is opened.
   */
  videoOpenHarms?: boolean;
}

/** A row applies to hardware that fits any one of its patterns. */
interface Row {
  usbId?: RegExp;
  /** The sound card's driver, as /proc/asound/cards names it. */
  driver?: RegExp;
  /** ALSA adds `_1`, `_2` to the ids of further cards of one kind; patterns see it without. */
  cardId?: RegExp;
  quirks: Quirks;
}

const TABLE: Row[] = [
  // MacroSilicon MS2109 and MS2100. Newer kernels correct the claim, for these ids only.
  { usbId: /^534d:(2109|0021)$/, quirks: { claimsMono96k: true } },
  // The MS2100's silence is at +16384.
  { usbId: /^534d:0021$/, quirks: { hasDcOffset: true } },
  // saa7134 switches its input at an open, and puts its tuner in standby at every close.
  { driver: /^SAA7134$/, cardId: /^SAA7134$/, quirks: { videoOpenHarms: true } },
  // em28xx's last close resets the USB setting that its PCM needs.
  { driver: /^Em28xx-Audio$/, cardId: /^Em28xxAudio$/, quirks: { videoOpenHarms: true } },
];

/** What hardware is recognised by. A `PcmHardware` is one. */
export interface HardwareIdentity {
  usbId?: string | undefined;
  driver?: string | undefined;
  cardId?: string | undefined;
}

/** The quirks of every row that fits; none for a PCM without hardware. */
export function quirksOf(hardware: HardwareIdentity | undefined): Quirks {
  const { usbId = '', driver = '', cardId = '' } = hardware ?? {};
  const fits = (row: Row): boolean | undefined =>
    row.usbId?.test(usbId) ||
    row.driver?.test(driver) ||
    row.cardId?.test(cardId.replace(/_[\dA-F]+$/, ''));
  return TABLE.filter(fits).reduce<Quirks>((all, { quirks }) => Object.assign(all, quirks), {});
}
