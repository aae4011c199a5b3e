import type { Tree } from './tree.js';
import type { SoundCard } from './types.js';

export interface ListedPcm {
  card: number;
  device: number;
  label: string;
  /** `p` and `c`, as at the end of a node's name. */
  directions: string[];
}

export function parseCards(text: string): SoundCard[] {
  return [...text.matchAll(/^ ?(\d+) \[(.{1,16}?) *\]: (.*?) -(?: (.*))?$/gm)].map(
    ([, card, id = '', driver = '', name = '']) => ({
      card: Number(card),
      id: id.trim(),
      driver,
      name: name.trim(),
    }),
  );
}

export function parsePcms(text: string): ListedPcm[] {
  return [...text.matchAll(/^(\d+)-(\d+): (.*?)( : playback \d+)?( : capture \d+)?$/gm)].map(
    ([, card, device, names = '', playback, capture]) => {
      const [id = '', ...name] = names.split(' : ');
      return {
        card: Number(card),
        device: Number(device),
        label: pcmLabel(id, name.join(' : ')),
        directions: [...(playback ? ['p'] : []), ...(capture ? ['c'] : [])],
      };
    },
  );
}

/** The label from the PCM's own folder, for when the machine-wide list cannot be read. */
export function readPcmLabel(tree: Tree, card: number, device: number, direction: string): string {
  const info = tree.text(`/proc/asound/card${card}/pcm${device}${direction}/info`);
  return pcmLabel(/^id: (.*)$/m.exec(info)?.[1] ?? '', /^name: (.*)$/m.exec(info)?.[1] ?? '');
}

/** SOF leaves the name empty and marks the id with "(*)"; others put a chip's name in the id. */
function pcmLabel(id: string, name: string): string {
  return name.trim() || id.replace('(*)', '').trim();
}
