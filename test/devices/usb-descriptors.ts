/** A USB device's functions. All values are hexadecimal, as `lsusb -v` prints them. */
export interface UsbFunctions {
  /** The input terminal of each audio function. */
  inputs: string[];
  /** The control bits of the camera terminal. Without them there is no video function. */
  camera?: string;
  processing?: string;
}

export const WEBCAM: UsbFunctions = { inputs: ['0201'], camera: '020a2e', processing: '175b' };
export const STICK: UsbFunctions = { inputs: ['0602'], camera: '000000', processing: '000f' };

const little = (hex: string) => [...Buffer.from(hex, 'hex').reverse()];
const zeros = (count: number) => Array<number>(count).fill(0);
const descriptor = (...body: number[]) => [body.length + 1, ...body];
const anInterface = (kind: number, subclass: number) =>
  descriptor(4, 0, 0, 0, kind, subclass, 0, 0);

/** The `descriptors` file of sysfs, down to the terminals. */
export function usbDescriptors({ inputs, camera, processing = '0000' }: UsbFunctions): Buffer {
  const video = (controls: string) => [
    anInterface(14, 1),
    descriptor(0x24, 2, 1, ...little('0201'), ...zeros(8), 3, ...little(controls)),
    descriptor(0x24, 5, 2, 1, 0, 0, 2, ...little(processing), 0),
    anInterface(14, 2),
    // A frame size, which has the subtype of a processing unit.
    descriptor(0x24, 5, 1, 0, ...little('0280'), ...little('01e0'), ...little('01194000')),
  ];
  const audio = (terminal: string) => [
    anInterface(1, 1),
    descriptor(0x24, 2, 1, ...little(terminal), 0, 2, 3, 0, 0, 0),
    anInterface(1, 2),
    // The sample format, which has the subtype of an input terminal.
    descriptor(0x24, 2, 1, 2, 2, 16, 1, ...little('00bb80')),
  ];
  const header = [descriptor(1, ...zeros(16)), descriptor(2, ...zeros(7))];
  return Buffer.from([header, camera ? video(camera) : [], inputs.map(audio)].flat(3));
}
