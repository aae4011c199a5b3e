import { basename } from 'node:path';

/** `mpv`, `mpv.bin`, `mpv-x86_64.AppImage`, and Flatpak's name for it. */
const MPV_NAME = /^(mpv([-_.].*)?|io\.mpv\.Mpv)$/;

/** Programs that run the rest of their command line. */
const WRAPPERS = new Set(
  `chrt dbus-launch dbus-run-session doas env firejail flatpak gamemoderun gamescope ionice
   mangohud nice nohup optirun pasuspender prime-run primusrun prlimit pw-jack runuser setpriv
   setsid snap stdbuf sudo switcherooctl systemd-cat systemd-inhibit systemd-run taskset time
   timeout xvfb-run`.split(/\s+/),
);

/** mpv also takes these with a space before the value. */
const OPTIONS_WE_READ = /^(input-ipc-server|input-unix-socket|config-dir|include|profile)$/;

export interface MpvOption {
  name: string;
  value: string;
}

export interface MpvCommand {
  options: MpvOption[];
  /** The index at which one more option would have the last word. */
  optionsEnd: number;
}

export function isIpcOption({ name }: MpvOption): boolean {
  return name === 'input-ipc-server' || name === 'input-unix-socket';
}

function readOptions(words: readonly string[], first: number): MpvCommand {
  const options: MpvOption[] = [];
  let index = first;
  for (; index < words.length && words[index] !== '--'; index++) {
    const [, name, joined] = /^--?([^=]+)(?:=(.*))?$/s.exec(words[index] ?? '') ?? [];
    if (name === undefined) continue;
    const value = joined ?? (OPTIONS_WE_READ.test(name) ? words[++index] : undefined);
    options.push({ name, value: value ?? '' });
  }
  return { options, optionsEnd: Math.min(index, words.length) };
}

/**
 * Reads a viewer's command if it runs mpv: by name, through a link or a wrapper, or as any program
 * that is given mpv's socket option. `realProgram` is the first word with its links resolved.
 */
export function readMpvCommand(
  words: readonly string[],
  realProgram: string,
): MpvCommand | undefined {
  const isMpv = (word: string) => MPV_NAME.test(basename(word));
  const [program = ''] = words;
  if (isMpv(program) || isMpv(realProgram)) return readOptions(words, 1);
  if (WRAPPERS.has(basename(program))) {
    const index = words.findIndex((word) => !word.includes('=') && isMpv(word));
    if (index > 0) return readOptions(words, index + 1);
  }
  const command = readOptions(words, 1);
  return command.options.some((option) => isIpcOption(option) && option.value)
    ? command
    : undefined;
}
