import type { Command } from 'commander';
import { ALSALOOP_FLAGS, type AlsaloopFlag } from './alsaloop-flags.js';
import { FOREIGN_FLAGS, type ForeignFlag } from './foreign-flags.js';

/** The names of xawtv and tvtime-configure. */
const VIEWER_ALIASES = new Map([
  ['device', '--video'],
  ['alsa-cap', '--capture'],
  ['alsa-pb', '--playback'],
  ['alsa-latency', '--latency'],
  ['alsainputdev', '--capture'],
  ['alsaoutputdev', '--playback'],
  ['alsalatency', '--latency'],
]);

/** One option with its value. An operand or an unknown word is only a `word`. */
export interface Flag {
  /** In our long spelling, where there is one. */
  word: string;
  value?: string | undefined;
  alsaloop?: AlsaloopFlag;
  foreign?: ForeignFlag;
}

const VIDEO: Flag = { word: '--video' };
const NODE_SPELLING = /^(\d+$|\.*\/|(video|radio|vbi)\d|v4l2?:|av:)/;

function asFlag(alsaloop: AlsaloopFlag): Flag {
  return { word: alsaloop.option ?? `--${alsaloop.name}`, alsaloop };
}

function foreignFlag(fits: (flag: ForeignFlag) => boolean): Flag | undefined {
  const foreign = FOREIGN_FLAGS.find(fits);
  return foreign && { word: foreign.option ?? `--${foreign.name}`, foreign };
}

function isOption(word: string | undefined): boolean {
  return /^-\D/.test(word ?? '');
}

/** Splits words into flags as getopt would, and knows which program's flag each one is. */
class FlagReader {
  readonly #program: Command;
  readonly #words: string[];
  /** It has a -D, so -d and -s are arecord's too. */
  readonly #isArecordLine: boolean;
  /** It names its capture and watches no node, so the word after -n is no product's name. */
  readonly #needsNoVideo: boolean;

  constructor(program: Command, words: string[]) {
    this.#program = program;
    this.#words = [...words];
    const own = words.slice(0, words.includes('--') ? words.indexOf('--') : undefined);
    const has = (pattern: RegExp) => own.some((word) => pattern.test(word));
    this.#isArecordLine = has(/^-D/);
    this.#needsNoVideo = has(/^(-C|--capture(=|$))/) && !has(/^--?(on-demand|restart-viewer)$/);
  }

  /** `rest` begins with `--` or a subcommand. */
  read(): { flags: Flag[]; rest: string[] } {
    const flags: Flag[] = [];
    const endings = ['--', ...this.#program.commands.map((command) => command.name())];
    for (let word = this.#words.shift(); word !== undefined; word = this.#words.shift()) {
      if (endings.includes(word)) return { flags, rest: [word, ...this.#words] };
      flags.push(...(this.#long(word) ?? this.#cluster(word) ?? [{ word }]));
    }
    return { flags, rest: [] };
  }

  /** A whole name may have one dash, as in xawtv; otherwise `-mute` would be `-m ute`. */
  #long(word: string): Flag[] | undefined {
    const [, dashes, name = '', joined] = /^(--?)([a-z][a-z-]+)(?:=(.*))?$/s.exec(word) ?? [];
    const flag = this.#named(name) ?? (dashes === '--' ? this.#abbreviated(name) : undefined);
    if (!flag) return undefined;
    if (this.#takesValue(flag)) return [this.#withValue(flag, joined)];
    return joined === undefined ? [flag] : [{ word }];
  }

  #named(name: string): Flag | undefined {
    const alsaloop = ALSALOOP_FLAGS.find((flag) => flag.name === name);
    if (alsaloop) return asFlag(alsaloop);
    const word = VIEWER_ALIASES.get(name) ?? `--${name}`;
    if (this.#program.options.some(({ long }) => long === word)) return { word };
    return foreignFlag((flag) => flag.name === name);
  }

  /** Only alsaloop's names may be cut short, and only while none of ours begins the same. */
  #abbreviated(start: string): Flag | undefined {
    const [only, second] = ALSALOOP_FLAGS.filter(({ name }) => name.startsWith(start));
    if (!only || second) return undefined;
    // `--res` meant `--resample` before there was a `--restart-viewer`.
    const hasRival = this.#program.options.some(
      ({ long }) =>
        long?.startsWith(`--${start}`) && long !== `--${only.name}` && long !== '--restart-viewer',
    );
    return hasRival ? undefined : asFlag(only);
  }

  /** `-t50000`, `-vv` or `-bS4`. */
  #cluster(word: string): Flag[] | undefined {
    if (!/^-[a-zA-Z]/.test(word)) return undefined;
    const flags: Flag[] = [];
    for (let index = 1; index < word.length; index++) {
      const joined = word.slice(index + 1).replace(/^=/, '') || undefined;
      const flag = this.#lettered(word.charAt(index), joined);
      if (!flag) return undefined;
      if (this.#takesValue(flag)) return [...flags, this.#withValue(flag, joined)];
      flags.push(flag);
    }
    return flags;
  }

  #lettered(letter: string, joined: string | undefined): Flag | undefined {
    const [next] = this.#words;
    const foreign = this.#foreignLettered(letter, joined);
    if (foreign) return foreign;
    // xawtv's -c names the video node, and alsaloop's counts the channels.
    const isCount = joined ? /^\d+$/.test(joined) : /^[1-9]\d*$/.test(next ?? '');
    if (letter === 'c' && !isCount) return VIDEO;
    // tvtime's -d names the video node, and alsaloop's takes nothing.
    const namesNode = joined
      ? /^([^a-z]|video|radio|vbi|dvb|v4l|av:)/i.test(joined)
      : next !== undefined && !isOption(next);
    if (letter === 'd' && namesNode) return VIDEO;
    const alsaloop = ALSALOOP_FLAGS.find((flag) => flag.letter === letter);
    return alsaloop && asFlag(alsaloop);
  }

  #foreignLettered(letter: string, joined: string | undefined): Flag | undefined {
    const [next] = this.#words;
    const value = joined ?? (isOption(next) ? undefined : next);
    // pw-loopback's -n names its node, and alsaloop's takes nothing.
    if (letter === 'n' && !joined && value && this.#needsNoVideo && !NODE_SPELLING.test(value)) {
      return foreignFlag(({ name }) => name === 'name');
    }
    return foreignFlag(({ letter: its, only }) => {
      if (its !== letter) return false;
      return only === 'beside -D' ? this.#isArecordLine : (only?.test(value ?? '') ?? true);
    });
  }

  #takesValue({ word, alsaloop, foreign }: Flag): boolean {
    if (foreign) return foreign.takesValue === true;
    if (alsaloop) return alsaloop.value !== undefined;
    return this.#program.options.some(({ long, required }) => long === word && required);
  }

  /** A value is taken as it stands, but a flag that changes nothing must not swallow an option. */
  #withValue(flag: Flag, joined: string | undefined): Flag {
    const origin = flag.alsaloop ?? flag.foreign;
    const isDropped = origin !== undefined && !origin.option;
    const isMissing = isDropped && isOption(this.#words[0]);
    return { ...flag, value: joined ?? (isMissing ? undefined : this.#words.shift()) };
  }
}

export function splitFlags(program: Command, words: string[]): { flags: Flag[]; rest: string[] } {
  return new FlagReader(program, words).read();
}
