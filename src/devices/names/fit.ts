import { plainUsbId } from './spellings.js';

/** All that one thing is called. */
export interface Names {
  /** Vendor and product, on USB or PCI. */
  id: string | null;
  cardId: string | undefined;
  names: string[];
}

/**
 * Half of all devices have these in their names. If they picked a device by themselves, a wait for
 * the card `Video` would end with the microphone of a "USB Video Camera".
 */
const COMMON_WORD = /^(usb|video|audio|device|generic|cam|camera|hd|\d+)$/;
/** As in `HD60`. The versions in `USB2.0` and `USB 3.0` are none. */
const MODEL_NUMBER = /(?<!usb)(?<=\p{L})\d\d/u;

/** Those that fit best: by a card's exact id, else by a whole name, else by words of a name. */
export function bestFits<Thing extends Names>(text: string, things: Thing[]): Thing[] {
  const usbId = plainUsbId(text);
  if (usbId) return things.filter(({ id }) => id === usbId);
  const words = wordsOf(text);
  if (words.length === 0) return [];
  const letters = words.join('');
  const isTelling = MODEL_NUMBER.test(letters) || words.some((word) => !COMMON_WORD.test(word));
  const tests: ((thing: Thing) => boolean)[] = [
    ({ cardId }) => cardId === text,
    ({ cardId = '', names }) =>
      [cardId, ...names].some((name) => wordsOf(name).join('') === letters),
    ({ names }) => isTelling && names.some((name) => hasRun(wordsOf(name), letters)),
  ];
  return tests.map((fits) => things.filter(fits)).find(({ length }) => length > 0) ?? [];
}

/** Letter case, spaces and punctuation do not count: "Cam Link 4K" is `cam`, `link`, `4`, `k`. */
function wordsOf(text: string): string[] {
  return text.toLowerCase().match(/[\p{L}\p{M}]+|\d+/gu) ?? [];
}

/** Whether some words in a row spell these letters, so that `camlink` fits too. */
function hasRun(words: string[], letters: string): boolean {
  return words.some((_, first) => {
    let run = '';
    for (const word of words.slice(first)) if (run.length < letters.length) run += word;
    return run === letters;
  });
}
