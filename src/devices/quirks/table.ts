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
  /** The kernel module that gives this video driver its sound card. */
  soundModule?: string;
  /** Whether a USB device is a webcam, where its descriptors do not tell. */
  isWebcam?: boolean;
  /** This card has the sound of a board's HDMI input, though the two share no device. */
  soundOfHdmiInput?: HdmiInput;
  /** The number of the PCM that leads to the speakers, where its name does not say so. */
  speakerDevice?: number;
  /** The card is software or a beeper: it leads to no speaker, and no cable leads to it. */
  isUnwired?: boolean;
  /** Its PCM numbers are fixed: 1 is S/PDIF, and 3 and above are HDMI. */
  isHdAudio?: boolean;
  /** The functions in one PCI slot of this vendor are unrelated to each other. */
  isChipset?: boolean;
  /** This vendor's PCI sound is the motherboard's, even behind a bridge. */
  isOnMotherboard?: boolean;
}

export interface HdmiInput {
  /** Fits the driver, the name or the address of the input's video nodes. */
  receiver: RegExp;
  /** Fits an entity of the receiver's media graph, for a receiver that may have a camera instead. */
  chip?: RegExp;
}

/** What hardware is recognised by. A `PcmHardware` is one. */
export interface HardwareIdentity {
  /** `534d:2109`. */
  usbId?: string | undefined;
  /** `8086:a170`, or the vendor alone. */
  pciId?: string | undefined;
  /** Class and subclass: `0403`. */
  pciClass?: string | undefined;
  /** The device's name on its bus: `snd_aloop.0`. */
  address?: string | undefined;
  /** The sound card's driver, as /proc/asound/cards names it. */
  driver?: string | undefined;
  cardId?: string | undefined;
  /** The kernel driver of a video node, or else the node's name, which mostly starts with it. */
  videoDriver?: string | undefined;
}

/** A row applies to hardware that fits any one of its patterns. */
type Row = { [Fact in keyof HardwareIdentity]?: RegExp } & { quirks: Quirks };

const TABLE: Row[] = [
  // MacroSilicon MS2109 and MS2100. Newer kernels correct the claim, for these ids only.
  { usbId: /^534d:(2109|0021)$/, quirks: { claimsMono96k: true } },
  // The MS2100's silence is at +16384.
  { usbId: /^534d:0021$/, quirks: { hasDcOffset: true } },

  // saa7134 switches its input at an open, and puts its tuner in standby at every close.
  { driver: /^SAA7134$/, cardId: /^SAA7134$/, quirks: { videoOpenHarms: true } },
  // em28xx's last close resets the USB setting that its PCM needs.
  { driver: /^Em28xx-Audio$/, cardId: /^Em28xxAudio$/, quirks: { videoOpenHarms: true } },

  { videoDriver: /^au0828/, quirks: { soundModule: 'snd-usb-audio' } },
  { videoDriver: /^bttv/, quirks: { soundModule: 'snd-bt87x' } },
  { videoDriver: /^cx18/, quirks: { soundModule: 'cx18-alsa' } },
  { videoDriver: /^cx231xx/, quirks: { soundModule: 'cx231xx-alsa' } },
  { videoDriver: /^cx8800/, quirks: { soundModule: 'cx88-alsa' } },
  { videoDriver: /^em28xx/, quirks: { soundModule: 'em28xx-alsa' } },
  { videoDriver: /^ivtv/, quirks: { soundModule: 'ivtv-alsa' } },
  { videoDriver: /^saa7134/, quirks: { soundModule: 'saa7134-alsa' } },

  // Grabbers from before USB's video class, which may call their line input a microphone.
  {
    videoDriver: /^(au0828|cx231xx|em28xx|go7007|hdpvr|pvrusb2|stk1160|tm6000|usbtv)/,
    quirks: { isWebcam: false },
  },
  // Webcams from before it.
  { videoDriver: /^(gspca|pwc)/, quirks: { isWebcam: true } },

  // The RK3588's own HDMI receiver, in Rockchip's kernel and in mainline.
  {
    cardId: /^(rockchip)?hdmi(in|rx)$/,
    quirks: { soundOfHdmiInput: { receiver: /hdmi[-_]?(rx|receiver)/ } },
  },
  // A TC358743 on the camera port of a Raspberry Pi, with its sound on the I²S pins.
  {
    cardId: /^tc358743$/,
    quirks: { soundOfHdmiInput: { receiver: /unicam|rp1-cfe|\.csi\d?$/, chip: /tc358743/ } },
  },

  // Steam Deck, LCD and OLED. Device 0 is the headset's codec.
  { cardId: /^(acp5x|sofnau8821max)$/, driver: /^acp5x$/, quirks: { speakerDevice: 1 } },
  {
    driver: /^(Loopback|Dummy|PC-Speaker|UAC\d_Gadget)$/,
    cardId: /^(Loopback|Dummy|pcsp|UAC\dGadget)$/,
    address: /^(snd_aloop|snd_dummy|pcspkr|pcmtest)\b/,
    quirks: { isUnwired: true },
  },
  { driver: /^HDA-Intel$/, pciClass: /^0403$/, quirks: { isHdAudio: true } },
  // Intel, AMD, ATI, NVIDIA, VIA and SiS.
  { pciId: /^(8086|1022|1002|10de|1106|1039)\b/, quirks: { isChipset: true } },
  // Intel and AMD.
  { pciId: /^(8086|1022)\b/, quirks: { isOnMotherboard: true } },
];

/** The quirks of every row that fits; none for a PCM without hardware. */
export function quirksOf(hardware: HardwareIdentity | undefined): Quirks {
  // ALSA adds `_1`, `_2` and so on to the ids of further cards of one kind.
  const identity = { ...hardware, cardId: hardware?.cardId?.replace(/_[\dA-F]+$/, '') };
  const fits = ({ quirks: _, ...patterns }: Row): boolean =>
    Object.entries(patterns).some(([fact, pattern]) =>
      pattern.test(identity[fact as keyof HardwareIdentity] ?? ''),
    );
  return Object.assign({}, ...TABLE.filter(fits).map(({ quirks }) => quirks));
}
