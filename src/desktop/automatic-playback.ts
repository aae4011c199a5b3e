import type { PcmHardware, PcmLocator } from '../devices/locator/pcm-locator.js';
import { TrackingLocator } from '../devices/locator/tracking-locator.js';
import { resolvePcmName } from '../devices/names/pcm-names.js';
import { type RankedPcm, rankPcms } from '../devices/route/playback-ranking.js';
import { alsaName, type HardwarePcm } from '../devices/sysfs/pcms.js';
import type { Snapshot } from '../devices/sysfs/snapshot.js';
import type { MediaDevice } from '../devices/sysfs/types.js';
import { reachableServerPlugins } from './sound-server.js';

const SERVER_PLUGINS = ['pulse', 'pipewire'];

/** `auto` and `onboard`: the sound server if allowed and there, else the best hardware. */
export class AutomaticPlayback extends TrackingLocator {
  readonly #capture: PcmLocator | undefined;
  /** The name that opened last, unless it was hardware. */
  #software: { pcm: string; isServer: boolean } | undefined;
  #hasPlayed = false;
  #ranking: { devices: MediaDevice[]; card: number | undefined; pcms: RankedPcm[] } | undefined;

  constructor(snapshot: Snapshot, name: 'auto' | 'onboard', capture?: PcmLocator) {
    super(snapshot, name);
    this.#capture = capture;
  }

  override key(): string {
    return this.#software?.pcm ?? super.key();
  }

  override label(): string {
    if (!this.#software) return super.label();
    const { pcm, isServer } = this.#software;
    return isServer ? `${pcm} (sound server)` : pcm;
  }

  override hardware(): PcmHardware | undefined {
    return this.#software ? undefined : super.hardware();
  }

  candidates(): string[] {
    const server = this.name === 'auto' ? serverNames() : [];
    // A server that restarts wants its card back, and would fail if we had taken it meanwhile.
    if (this.#software?.isServer) return server;
    const pcm = this.locate();
    if (pcm) return [...server, ...this.#formsOf(pcm)];
    // With no card at all, `default` may still lead somewhere, such as to Bluetooth.
    const mayUseDefault = this.name === 'auto' && !this.tracker && softwareBehind('default');
    return mayUseDefault ? [...new Set([...server, 'default'])] : server;
  }

  override opened(pcm: string): void {
    const plugin = softwareBehind(pcm);
    this.#software = plugin ? { pcm, isServer: SERVER_PLUGINS.includes(plugin) } : undefined;
    this.locate();
    this.#hasPlayed ||= !plugin;
  }

  protected override locate(): HardwarePcm | undefined {
    // Until it has played, a better card that turns up is still preferred.
    if (!this.#hasPlayed) this.tracker = undefined;
    return super.locate();
  }

  protected choose(devices: MediaDevice[]): HardwarePcm | undefined {
    return this.#rank(devices)[0];
  }

  #rank(devices: MediaDevice[]): RankedPcm[] {
    const card = this.#capture?.hardware()?.card;
    if (this.#ranking?.devices !== devices || this.#ranking.card !== card) {
      const source = devices.find(({ cards }) => cards.some((other) => other.card === card));
      this.#ranking = { devices, card, pcms: rankPcms(this.snapshot.tree, devices, source) };
    }
    return this.#ranking.pcms;
  }

  /** A Raspberry Pi's HDMI takes samples only through `hdmi:`, which counts HDMI PCMs from 0. */
  #formsOf(pcm: HardwarePcm): string[] {
    const hdmiIndex = this.#rank(this.snapshot.devices())
      .filter(({ kind, card }) => kind === 'hdmi' && card.card === pcm.card.card)
      .findIndex(({ device }) => device === pcm.device);
    const hdmi = hdmiIndex < 0 ? [] : [`hdmi:${pcm.card.card},${hdmiIndex}`];
    return [alsaName(pcm), ...hdmi, alsaName(pcm, 'dmix')];
  }
}

/** `default` comes first for the user's settings in it, unless it goes past the server. */
function serverNames(): string[] {
  const plugins = reachableServerPlugins();
  return plugins.length > 0 ? ['default', ...plugins].filter(softwareBehind) : [];
}

/** The last plugin of a name that is defined and does not end in hardware. */
function softwareBehind(name: string): string | undefined {
  const definition = resolvePcmName(name, 'playback');
  return definition?.hardware ? undefined : definition?.plugins.at(-1)?.type;
}
