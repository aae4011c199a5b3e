import { BridgeError } from '../../base/errors.js';
import { printable } from '../../base/text.js';
import { alsaName, type HardwarePcm } from '../sysfs/pcms.js';

/** Choices for the end of a message, each on a line of its own. */
export function indentedLines(lines: string[]): string {
  return lines.map((line) => `\n  ${printable(line)}`).join('');
}

export function fitsSeveral(name: string, lines: string[]): BridgeError {
  return new BridgeError(
    'DEVICE_AMBIGUOUS',
    `"${printable(name)}" fits several devices. Name one of them:${indentedLines(lines)}`,
  );
}

/** A line of a list of choices, not yet printable. */
export function describePcm(pcm: HardwarePcm): string {
  return `${alsaName(pcm)}  ${pcm.card.name} (${pcm.owner.bus} ${pcm.owner.address})`;
}
