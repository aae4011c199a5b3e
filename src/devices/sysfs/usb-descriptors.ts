/** What a USB device's descriptors say about where its picture and its sound come from. */
export interface UsbInputs {
  /** The type of each audio input terminal that is not the host's own stream, in their order. */
  audioTerminals: number[];
  /** Whether it has a function of the USB video class. */
  isVideoClass: boolean;
  /** Whether its camera terminal has any control, such as exposure or focus. */
  hasLensControls: boolean;
  /** Whether its processing unit has any control, such as brightness. */
  hasPictureControls: boolean;
}

const INTERFACE = 0x04;
const CLASS_SPECIFIC_INTERFACE = 0x24;
/** An interface's class, then its subclass. */
const AUDIO_CONTROL = 0x0101;
const VIDEO_CONTROL = 0x0e01;
const INPUT_TERMINAL = 2;
const PROCESSING_UNIT = 5;
const CAMERA_TERMINAL = 0x0201;
const USB_STREAM_TERMINALS = 0x01;
/** Where the length of the control bitmap stands. The bitmap follows it. */
const CONTROL_SIZE_AT = { camera: 14, processing: 7 };

/** Takes any bytes, and reads them as far as they are whole descriptors. */
export function parseUsbInputs(bytes: Buffer): UsbInputs {
  const inputs: UsbInputs = {
    audioTerminals: [],
    isVideoClass: false,
    hasLensControls: false,
    hasPictureControls: false,
  };
  let interfaceKind: number | undefined;
  for (const descriptor of descriptorsIn(bytes)) {
    const [, type, subtype] = descriptor;
    if (type === INTERFACE) {
      interfaceKind = descriptor.length >= 7 ? descriptor.readUInt16BE(5) : undefined;
      inputs.isVideoClass ||= interfaceKind === VIDEO_CONTROL;
    }
    if (type !== CLASS_SPECIFIC_INTERFACE || descriptor.length < 6) continue;
    const terminal = subtype === INPUT_TERMINAL ? descriptor.readUInt16LE(4) : undefined;
    if (interfaceKind === AUDIO_CONTROL) {
      if (terminal && terminal >> 8 !== USB_STREAM_TERMINALS) inputs.audioTerminals.push(terminal);
    } else if (interfaceKind === VIDEO_CONTROL && terminal === CAMERA_TERMINAL) {
      inputs.hasLensControls ||= hasControls(descriptor, CONTROL_SIZE_AT.camera);
    } else if (interfaceKind === VIDEO_CONTROL && subtype === PROCESSING_UNIT) {
      inputs.hasPictureControls ||= hasControls(descriptor, CONTROL_SIZE_AT.processing);
    }
  }
  return inputs;
}

/** A microphone, or a headset or speakerphone that has one. */
export function isMicrophoneTerminal(type: number): boolean {
  return type >> 8 === 0x02 || type >> 8 === 0x04;
}

/** A socket for a cable: analog, digital, S/PDIF. */
export function isConnectorTerminal(type: number): boolean {
  return type >> 8 === 0x06;
}

/** Each descriptor starts with its own length. */
function* descriptorsIn(bytes: Buffer): Generator<Buffer> {
  for (let start = 0; ; ) {
    const length = bytes[start] ?? 0;
    if (length < 2 || start + length > bytes.length) return;
    yield bytes.subarray(start, start + length);
    start += length;
  }
}

function hasControls(descriptor: Buffer, sizeAt: number): boolean {
  const size = descriptor[sizeAt] ?? 0;
  return descriptor.subarray(sizeAt + 1, sizeAt + 1 + size).some((bits) => bits !== 0);
}
