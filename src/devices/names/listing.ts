import { printable } from '../../base/text.js';

/** Choices for the end of a message, each on a line of its own. */
export function indentedLines(lines: string[]): string {
  return lines.map((line) => `\n  ${printable(line)}`).join('');
}
