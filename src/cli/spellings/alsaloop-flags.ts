export interface AlsaloopFlag {
  letter: string;
  name: string;
  /** What it takes, as the manual calls it. */
  value?: string;
  /** Our option for it. */
  option?: string;
  /** Its letter is ours too, so it is no sign that the line was written for alsaloop. */
  isShared?: true;
  /** Without an `option`, a flag is accepted and changes nothing, unless it is `special`. */
  verdict?: 'special' | 'ignored aloud' | 'refused';
  /** For the manual, and for the user where the verdict says so. */
  meaning: string;
}

const NO_SYNC = 'needless: the clocks are always matched by resampling';
const NO_SIZES = 'needless: the sizes follow from the latency';
const NO_CONTROL = 'needless: no control device is used';
const NO_MIXER = 'mixer controls are not redirected; set the level with --volume or ctl volume';

/** Every flag of alsaloop 1.2. */
// biome-ignore format: a table reads best with one row to a line
export const ALSALOOP_FLAGS: AlsaloopFlag[] = [
  { letter: 'C', name: 'cdevice', value: 'PCM', option: '--capture', isShared: true, meaning: '--capture' },
  { letter: 'P', name: 'pdevice', value: 'PCM', option: '--playback', isShared: true, meaning: '--playback' },
  { letter: 't', name: 'tlatency', value: 'MICROSECONDS', option: '--tlatency', meaning: 'the latency' },
  { letter: 'l', name: 'latency', value: 'MS', option: '--latency', isShared: true, meaning: 'milliseconds here, not frames' },
  { letter: 'r', name: 'rate', value: 'HZ', option: '--capture-rate', isShared: true, meaning: '--capture-rate' },
  { letter: 'c', name: 'channels', value: 'COUNT', option: '--capture-channels', isShared: true, meaning: '--capture-channels' },
  { letter: 'f', name: 'format', value: 'FORMAT', option: '--capture-format', isShared: true, meaning: '--capture-format; also cd and dat' },
  { letter: 's', name: 'seconds', value: 'SECONDS', option: '--seconds', meaning: 'play for that long, then exit' },
  { letter: 'v', name: 'verbose', option: '--verbose', isShared: true, meaning: 'print the trace' },
  { letter: 'h', name: 'help', option: '--help', isShared: true, meaning: 'print the help' },
  { letter: 'd', name: 'daemonize', verdict: 'special', meaning: 'go to the background once it plays or waits' },
  { letter: 'g', name: 'config', value: 'FILE', verdict: 'special', meaning: 'run a bridge for each line of the file' },
  { letter: 'S', name: 'sync', value: 'MODE', meaning: NO_SYNC },
  { letter: 'A', name: 'samplerate', value: 'CONVERTER', meaning: NO_SYNC },
  { letter: 'x', name: 'prateshift', value: 'CONTROL', meaning: NO_SYNC },
  { letter: 'n', name: 'resample', meaning: 'needless: any rate is converted' },
  { letter: 'B', name: 'buffer', value: 'FRAMES', meaning: NO_SIZES },
  { letter: 'E', name: 'period', value: 'FRAMES', meaning: NO_SIZES },
  { letter: 'b', name: 'nblock', meaning: 'needless: it never blocks' },
  { letter: 'W', name: 'wake', value: 'MS', meaning: 'needless: it times its own wake-ups' },
  { letter: 'T', name: 'thread', value: 'NUMBER', meaning: 'needless: each bridge has its own thread' },
  { letter: 'a', name: 'slave', value: 'MODE', meaning: 'needless: a capture that stops is reopened' },
  { letter: 'X', name: 'pctl', value: 'DEVICE', meaning: NO_CONTROL },
  { letter: 'Y', name: 'cctl', value: 'DEVICE', meaning: NO_CONTROL },
  { letter: 'w', name: 'workaround', value: 'NAME', meaning: 'needless: a failed open is tried again' },
  { letter: 'U', name: 'xrun', meaning: 'needless: ctl status and --json report xruns' },
  { letter: 'z', name: 'syslog', meaning: 'needless: messages go to standard error, and with -d to syslog' },
  { letter: 'm', name: 'mixer', value: 'CONTROL', verdict: 'ignored aloud', meaning: NO_MIXER },
  { letter: 'O', name: 'ossmixer', value: 'CONTROL', verdict: 'ignored aloud', meaning: NO_MIXER },
  { letter: 'e', name: 'effect', verdict: 'refused', meaning: 'there is no filter sweep; leave it out, or name a PCM that has the effect' },
];
