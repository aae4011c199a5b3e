import type { Side } from '../../base/formats.js';
import type { Candidate } from '../../native/pcm.js';
import { type PcmPlugin, resolvePcmName, softwareBehind } from './pcm-names.js';

export type { Candidate };

/** The back ends that talk to a sound server. Each has the name of the server's ALSA plugin. */
export type ServerBackend = Extract<Candidate['backend'], 'pipewire' | 'pulse'>;

/** How each plugin is told its device: in the stock name's argument, and in a definition. */
const TARGET_KEYS = {
  pipewire: { argument: 'NODE', capture: 'capture_node', playback: 'playback_node' },
  pulse: { argument: 'DEVICE', capture: 'device', playback: 'device' },
};

/** The plugins' settings that a back end has a meaning for, or no need of. */
const UNDERSTOOD_SETTINGS = [
  'server',
  'capture_node',
  'playback_node',
  'device',
  'fallback',
  'handle_underrun',
];

/** What the stock definitions fill in for a setting that was not given. */
const UNSET_VALUES = ['', '0', '-1', 'false', 'pipewire-0'];

export function alsaCandidate(pcm: string): Candidate {
  return { backend: 'alsa', pcm };
}

/** A server's default device, or the one that `target` names and no other. */
export function serverCandidate(backend: ServerBackend, side: Side, target?: string): Candidate {
  if (target === undefined) return { backend, pcm: backend };
  const keys = TARGET_KEYS[backend];
  const quoted = `"${target.replace(/["\\]/g, '\\$&')}"`;
  const stock = `${backend}:${keys.argument}=${/^[a-z][\w.-]*$/i.test(target) ? target : quoted}`;
  // A handwritten asoundrc may use the plugin without defining a name that takes arguments.
  const isHandwritten =
    !resolvePcmName(stock, side) &&
    [backend, 'default'].some((name) => softwareBehind(name) === backend);
  const pcm = isHandwritten ? `plug:{SLAVE {type ${backend} ${keys[side]} ${quoted}}}` : stock;
  return { backend, pcm, ...targetOf(target) };
}

/**
 * How an ALSA name is opened. A name that is only a server's plugin goes to that server's back
 * end. One with layers or settings of the user's own stays with libasound, which applies them.
 */
export function candidateOf(pcm: string, side: Side): Candidate {
  const plugins = resolvePcmName(pcm, side)?.plugins;
  if (!plugins) return stockCandidate(pcm) ?? alsaCandidate(pcm);
  const [plugin, ...layers] = plugins.filter(hasEffect).reverse();
  const isUnderstood = (key: string): boolean => UNDERSTOOD_SETTINGS.includes(key);
  if (!plugin || layers.length > 0 || ![...settingsOf(plugin).keys()].every(isUnderstood)) {
    return alsaCandidate(pcm);
  }
  return candidateOfPlugin(pcm, plugin, side) ?? alsaCandidate(pcm);
}

/** The PCM that PulseAudio's plugin opens in its own place when no server answers, if it has one. */
export function fallbackOf(pcm: string, side: Side): string | undefined {
  const plugin = resolvePcmName(pcm, side)?.plugins.at(-1);
  return plugin?.type === 'pulse' ? settingsOf(plugin).get('fallback') : undefined;
}

/** The server and device in which a candidate ends, whether or not libasound is in between. */
export function serverEndOf(candidate: Candidate, side: Side): Candidate | undefined {
  if (candidate.backend !== 'alsa') return candidate;
  const plugin = resolvePcmName(candidate.pcm, side)?.plugins.at(-1);
  return plugin && candidateOfPlugin(candidate.pcm, plugin, side);
}

function candidateOfPlugin(pcm: string, plugin: PcmPlugin, side: Side): Candidate | undefined {
  const { type: backend } = plugin;
  if (backend !== 'pipewire' && backend !== 'pulse') return undefined;
  const settings = settingsOf(plugin);
  const server = settings.get('server');
  const target = settings.get(TARGET_KEYS[backend][side]);
  return { backend, pcm, ...targetOf(target), ...(server && { server }) };
}

/** `pipewire`, `pulse:DEVICE=…` and so on, where the plugin's package is not installed. */
export function stockCandidate(pcm: string): Candidate | undefined {
  const [, pipeWire, pulse, argument = ''] =
    /^(?:(pipewire)(?:$|:NODE=)|(pulse)(?:$|:(?:DEVICE=)?))("(?:[^"\\]|\\.)*"|[^",=\0]*)$/.exec(
      pcm,
    ) ?? [];
  if (!pipeWire && !pulse) return undefined;
  const target = unquote(argument);
  const backend = pipeWire ? 'pipewire' : 'pulse';
  return { backend, pcm, ...targetOf(UNSET_VALUES.includes(target) ? undefined : target) };
}

/** PulseAudio's `@DEFAULT_SOURCE@` and its like follow the default, so they cannot be pinned. */
function targetOf(target: string | undefined): Pick<Candidate, 'target' | 'isPinned'> {
  if (target === undefined || target === 'default') return {};
  return { target, isPinned: !/^@\w+@$/.test(target) };
}

/** A `plug` with no settings only converts formats, and a server takes any format. */
function hasEffect({ type, settings, slaveSettings }: PcmPlugin): boolean {
  return type !== 'plug' || settings !== '' || slaveSettings !== '';
}

/** The settings that were given a value. */
function settingsOf({ settings }: PcmPlugin): Map<string, string> {
  const entries = [...settings.matchAll(/(\S+) ("(?:[^"\\]|\\.)*"|\S+)/g)].map(
    ([, key = '', value = '']) => [key, unquote(value)] as const,
  );
  // PulseAudio numbers its devices from 0.
  const isSet = ([key, value]: readonly [string, string]): boolean =>
    !UNSET_VALUES.includes(value) || (key === 'device' && value === '0');
  return new Map(entries.filter(isSet));
}

function unquote(text: string): string {
  return text.startsWith('"') ? text.slice(1, -1).replace(/\\(.)/g, '$1') : text;
}
