import { BridgeError } from '../../base/errors.js';
import type { ForeignFlag } from './foreign-flags.js';
import type { Flag } from './split-flags.js';

/** aplay's shorthands, which are 16-bit stereo at these rates. */
const SHORTHAND_RATES = new Map([
  ['cd', '44100'],
  ['dat', '48000'],
]);
/** ALSA's formats that carry plain sound, less those that we capture in. Ours do as well. */
const OTHER_SOUND_FORMATS =
  /^([SU]8|(U(16|24|32)|[SU]20|FLOAT64)(_[LB]E)?|(S(16|24|32)|FLOAT)_BE|S24_3BE|(U24|[SU](18|20))_3[LB]E|MU_LAW|A_LAW)$/i;
const ALSALOOP_DEFAULT_RATE = 48_000;

export interface Translation {
  /** For commander. */
  words: string[];
  /** What the user should know of flags that do not do here what they do in their own program. */
  warnings: string[];
}

function isForeignFormat({ alsaloop, value = '' }: Flag): boolean {
  if (alsaloop?.name !== 'format') return false;
  return SHORTHAND_RATES.has(value.toLowerCase()) || OTHER_SOUND_FORMATS.test(value);
}

function spell({ word, value }: Flag): string[] {
  return value === undefined ? [word] : [word, value];
}

/** They come first, so that a `-r` or `-c` of the same line outranks them. */
function shorthandWords(flags: Flag[]): string[] {
  const format = flags.findLast(({ alsaloop }) => alsaloop?.name === 'format');
  const rate = SHORTHAND_RATES.get(format?.value?.toLowerCase() ?? '');
  if (!rate) return [];
  return ['--capture-rate', rate, '--capture-channels', '2', '--capture-format', 'S16_LE'];
}

function framesWarning(flags: Flag[]): string[] {
  const numberOf = (name: string) =>
    Number(flags.findLast(({ alsaloop }) => alsaloop?.name === name)?.value);
  const frames = numberOf('latency');
  if (!Number.isInteger(frames)) return [];
  const ms = Math.ceil((1000 * frames) / (numberOf('rate') || ALSALOOP_DEFAULT_RATE));
  return [`-l ${frames} is ${frames} ms here. For alsaloop's ${frames} frames, give -l ${ms}.`];
}

function describeForeign({ program, letter, name }: ForeignFlag): string {
  return `${program}'s ${letter ? `-${letter}, ` : ''}--${name}`;
}

function check({ alsaloop, foreign, value }: Flag): void {
  if (foreign?.isRefused) {
    throw new BridgeError('INVALID_ARGUMENT', `${describeForeign(foreign)}: ${foreign.advice}.`);
  }
  if (!alsaloop || alsaloop.option) return;
  const names = `-${alsaloop.letter}, --${alsaloop.name}`;
  if (alsaloop.verdict === 'refused') {
    throw new BridgeError('INVALID_ARGUMENT', `alsaloop's ${names}: ${alsaloop.meaning}.`);
  }
  // Published lines give -w no value, and alsaloop runs them all the same.
  if (alsaloop.value && value === undefined && alsaloop.name !== 'workaround') {
    throw new BridgeError('INVALID_ARGUMENT', `option '${names} ${alsaloop.value}' needs a value.`);
  }
}

/** Puts flags in our own words. */
export function translate(flags: Flag[]): Translation {
  flags.forEach(check);
  const kept = flags.filter((flag) => {
    const origin = flag.alsaloop ?? flag.foreign;
    return (!origin || origin.option) && !isForeignFormat(flag);
  });
  const dropped = flags.flatMap(({ foreign }) =>
    foreign && !foreign.option ? `${describeForeign(foreign)} is ignored: ${foreign.advice}` : [],
  );
  const words = [...shorthandWords(flags), ...kept.flatMap(spell)];
  const isAlsaloopLine = flags.some(
    (flag) => (flag.alsaloop && !flag.alsaloop.isShared) || isForeignFormat(flag),
  );
  // alsaloop, arecord and pw-loopback convert to the format that they are given, so their lines often name one that a card lacks.
  const isNegotiable = isAlsaloopLine || flags.some(({ foreign }) => foreign);
  if (!isNegotiable) return { words, warnings: [] };

  const ignored = flags.flatMap(({ alsaloop }) =>
    alsaloop?.verdict === 'ignored aloud'
      ? `--${alsaloop.name} is ignored: ${alsaloop.meaning}`
      : [],
  );
  return {
    words: ['--negotiable', ...words],
    warnings: [
      ...new Set([...ignored, ...dropped]),
      ...(isAlsaloopLine ? framesWarning(flags) : []),
    ],
  };
}
