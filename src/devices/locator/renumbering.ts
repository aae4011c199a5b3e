import type { Side } from '../../base/formats.js';
import { type PcmDefinition, type PcmPlugin, resolvePcmName } from '../names/pcm-names.js';

/** Rewrites a PCM name for its card's new number, and keeps the name's plugins and settings. */
export function nameOnCard(
  name: string,
  definition: PcmDefinition,
  side: Side,
  card: number,
): string {
  const { device = 0, subdevice = -1 } = definition.hardware ?? {};
  const address = [card, device, ...(subdevice < 0 ? [] : [subdevice])].join();
  const spelledOut = spellOut(definition, card);
  const plainNames = [
    name.replace(/(CARD=|^\w+:(?!\w+=))[^,]+/, `$1${card}`),
    `hw:${address}`,
    `plughw:${address}`,
  ];
  const meansTheSame = (plainName: string): boolean => {
    const other = resolvePcmName(plainName, side);
    return other?.hardware?.card === `${card}` && spellOut(other, card) === spelledOut;
  };
  // An alias has its card built in, but `plug` takes a whole definition for its argument.
  return plainNames.find(meansTheSame) ?? `plug:{SLAVE ${spelledOut}}`;
}

/** Whether it picks or mixes channels, and so carries other sound than the PCM behind it. */
export function remapsChannels({ plugins }: PcmDefinition): boolean {
  return plugins.some(({ settings }) => /\b(ttable|bindings(?! \{0 0 1 1\}))/.test(settings));
}

function spellOut({ plugins, hardware }: PcmDefinition, card: number): string {
  const { device = 0, subdevice = -1 } = hardware ?? {};
  const wrap = (slave: string, { type, settings, slaveSettings }: PcmPlugin): string => {
    // Software volume keeps its control on the card.
    const own = settings.replace(/\bcard ("[^"]*"|\d+)/, `card ${card}`);
    return `{type ${type} ${own} slave {${slaveSettings} pcm ${slave}}}`;
  };
  const last = `{type hw card ${card} device ${device} subdevice ${subdevice}}`;
  return plugins.slice(0, -1).reduceRight(wrap, last);
}
