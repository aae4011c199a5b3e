/** A flag of pw-loopback or arecord. Where its letter means something here too, ours comes first. */
export interface ForeignFlag {
  program: 'pw-loopback' | 'arecord';
  letter?: string;
  name: string;
  takesValue?: true;
  /** For a letter that is also ours or alsaloop's: the values or lines that make it this flag. */
  only?: RegExp | 'beside -D';
  /** Our option for it. Without one, the flag is ignored with a notice, or refused. */
  option?: string;
  isRefused?: true;
  /** What to do here instead. */
  advice: string;
}

const SIZES = 'the sizes follow from --latency';
const RECORD = 'to write a WAV file while you listen, use --record FILE';
const CHANNELS = 'choose the channels with --pick-channels or --swap-channels';
const LIST = 'alsa-bridge list shows the devices';
const NEEDLESS = 'it is needless here';

/** pw-loopback 1.4 and arecord 1.2. Both share -c with us; the first -C, -P and -l; the second -r and -f. */
// biome-ignore format: a table reads best with one row to a line
export const FOREIGN_FLAGS: ForeignFlag[] = [
  { program: 'pw-loopback', name: 'name', takesValue: true, advice: 'the streams are always called alsa-bridge' },
  { program: 'pw-loopback', name: 'group', takesValue: true, advice: 'the clocks are always matched by resampling' },
  { program: 'pw-loopback', letter: 'm', name: 'channel-map', takesValue: true, only: /^[[\s]*(MONO|[FRS][LRC])\b/, advice: CHANNELS },
  { program: 'pw-loopback', letter: 'd', name: 'delay', takesValue: true, only: /^\d*\.\d+$/, isRefused: true, advice: 'give the whole delay as --latency, such as --latency 60 or --latency 0.06s' },
  { program: 'pw-loopback', letter: 'r', name: 'remote', takesValue: true, only: /^pipewire/, isRefused: true, advice: 'set PIPEWIRE_REMOTE in the environment' },
  { program: 'pw-loopback', letter: 'i', name: 'capture-props', takesValue: true, isRefused: true, advice: 'name the source with --capture' },
  { program: 'pw-loopback', letter: 'o', name: 'playback-props', takesValue: true, isRefused: true, advice: 'name the sink with --playback' },
  { program: 'arecord', letter: 'D', name: 'device', takesValue: true, option: '--capture', advice: '--capture' },
  { program: 'arecord', letter: 'd', name: 'duration', takesValue: true, only: 'beside -D', option: '--seconds', advice: '--seconds' },
  { program: 'arecord', letter: 'q', name: 'quiet', option: '--quiet', advice: '--quiet' },
  { program: 'arecord', letter: 't', name: 'file-type', takesValue: true, only: /^(wav|raw|voc|au)$/, advice: RECORD },
  { program: 'arecord', letter: 's', name: 'samples', takesValue: true, only: 'beside -D', isRefused: true, advice: 'give a time with --seconds' },
  { program: 'arecord', letter: 'l', name: 'list-devices', only: /^$/, isRefused: true, advice: LIST },
  { program: 'arecord', letter: 'L', name: 'list-pcms', isRefused: true, advice: LIST },
  { program: 'arecord', letter: 'F', name: 'period-time', takesValue: true, advice: SIZES },
  { program: 'arecord', name: 'buffer-time', takesValue: true, advice: SIZES },
  { program: 'arecord', name: 'period-size', takesValue: true, advice: SIZES },
  { program: 'arecord', name: 'buffer-size', takesValue: true, advice: SIZES },
  { program: 'arecord', name: 'avail-min', takesValue: true, advice: SIZES },
  { program: 'arecord', letter: 'R', name: 'start-delay', takesValue: true, advice: SIZES },
  { program: 'arecord', name: 'stop-delay', takesValue: true, advice: SIZES },
  { program: 'arecord', letter: 'M', name: 'mmap', advice: NEEDLESS },
  { program: 'arecord', letter: 'N', name: 'nonblock', advice: NEEDLESS },
  { program: 'arecord', letter: 'V', name: 'vumeter', takesValue: true, only: /^(mono|stereo)$/, advice: 'the live view has meters' },
  { program: 'arecord', name: 'chmap', takesValue: true, advice: CHANNELS },
  { program: 'arecord', name: 'dump-hw-params', advice: '--verbose prints the formats' },
  { program: 'arecord', name: 'disable-resample', advice: NEEDLESS },
  { program: 'arecord', name: 'disable-channels', advice: NEEDLESS },
  { program: 'arecord', name: 'disable-format', advice: NEEDLESS },
  { program: 'arecord', name: 'disable-softvol', advice: NEEDLESS },
  { program: 'arecord', letter: 'I', name: 'separate-channels', isRefused: true, advice: RECORD },
  { program: 'arecord', name: 'max-file-time', takesValue: true, isRefused: true, advice: RECORD },
  { program: 'arecord', name: 'use-strftime', isRefused: true, advice: RECORD },
];
