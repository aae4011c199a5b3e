import type { Side } from '../base/formats.js';
import type { Notice } from '../base/notice.js';
import { resolvePcmName } from '../devices/names/pcm-names.js';
import { SERVER_TITLES, type ServerPlugin, type SoundServer } from './sound-server.js';

/** As Debian and Ubuntu name them. */
export const PLUGIN_PACKAGES: Readonly<Record<SoundServer, string>> = {
  pipewire: 'pipewire-alsa',
  pulseaudio: 'libasound2-plugins',
};

/** How each plugin takes a source: as an argument of its stock name, and in a definition. */
const SOURCE_KEYS = {
  pipewire: { argument: 'NODE', setting: 'capture_node' },
  pulse: { argument: 'DEVICE', setting: 'device' },
};

/** The last plugin of a playback name that is defined and does not end in hardware. */
export function softwareBehind(name: string): string | undefined {
  const definition = resolvePcmName(name, 'playback');
  return definition?.hardware ? undefined : definition?.plugins.at(-1)?.type;
}

/** Whether a playback name ends in PipeWire or PulseAudio. */
export function leadsToServer(name: string): boolean {
  return Object.hasOwn(SOURCE_KEYS, softwareBehind(name) ?? '');
}

/** The ALSA name that captures one source through a plugin, unless the plugin is not installed. */
export function pcmOfSource(plugin: ServerPlugin, source: string): string | undefined {
  const { argument, setting } = SOURCE_KEYS[plugin];
  const quoted = `"${source.replace(/["\\]/g, '\\$&')}"`;
  const stock = `${plugin}:${argument}=${/^[a-z][\w.-]*$/i.test(source) ? source : quoted}`;
  if (resolvePcmName(stock, 'capture')?.plugins.at(-1)?.type === plugin) return stock;
  // A handwritten asoundrc may use the plugin without defining a name that takes arguments.
  const isInUse = [plugin, 'default'].some((name) => softwareBehind(name) === plugin);
  return isInUse ? `plug:{SLAVE {type ${plugin} ${setting} ${quoted}}}` : undefined;
}

export function pluginMissing(server: SoundServer, side: Side): Notice {
  const title = SERVER_TITLES[server];
  const elsewhere =
    server === 'pulseaudio' ? ' (alsa-plugins-pulseaudio on Fedora, pulseaudio-alsa on Arch)' : '';
  return {
    code: 'PLUGIN_MISSING',
    side,
    message: `${title} runs, but ALSA has no plugin for it, so the ${side} competes with ${title} for the card. Install the package ${PLUGIN_PACKAGES[server]}${elsewhere}.`,
  };
}
