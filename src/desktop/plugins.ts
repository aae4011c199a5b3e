import type { Side } from '../base/formats.js';
import type { Notice } from '../base/notice.js';
import { resolvePcmName } from '../devices/names/pcm-names.js';
import { Tree } from '../devices/sysfs/tree.js';
import { desktopAddon } from '../native/desktop.js';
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

/** Why a capture through the plugin might get another source than the one that it names. */
export function obstacleToPinning(plugin: ServerPlugin): string | undefined {
  const { PIPEWIRE_NODE, PIPEWIRE_PROPS, PIPEWIRE_ALSA } = process.env;
  if (
    plugin === 'pipewire' &&
    (PIPEWIRE_NODE || /target/.test(`${PIPEWIRE_PROPS}${PIPEWIRE_ALSA}`))
  ) {
    return 'a PIPEWIRE_ variable sends every stream to one node';
  }
  const canPin = desktopAddon().canPinStreams(plugin);
  return canPin ? undefined : "other code in this process loaded the server's plugin first";
}

/** Whether the file of a plugin is where libasound looks. Its names may be defined without it. */
export function isPluginInstalled(plugin: ServerPlugin): boolean {
  const tree = new Tree();
  const libraries = /(\/.*)\/libasound\.so/.exec(tree.text('/proc/self/maps'))?.[1];
  const folder = process.env.ALSA_PLUGIN_DIR || `${libraries}/alsa-lib`;
  return tree.stat(`${folder}/libasound_module_pcm_${plugin}.so`) !== undefined;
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
