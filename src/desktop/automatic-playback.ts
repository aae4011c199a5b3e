import { type Candidate, candidateOf } from '../devices/locator/candidate.js';
import type { PcmHardware, PcmLocator } from '../devices/locator/pcm-locator.js';
import { TrackingLocator } from '../devices/locator/tracking-locator.js';
import { resolvePcmName } from '../devices/names/pcm-names.js';
import { type RankedPcm, rankPcms } from '../devices/route/playback-ranking.js';
import { alsaName, type HardwarePcm } from '../devices/sysfs/pcms.js';
import type { Snapshot } from '../devices/sysfs/snapshot.js';
import type { MediaDevice } from '../devices/sysfs/types.js';
import { isPluginInstalled, leadsToServer, pluginMissing, softwareBehind } from './plugins.js';
import type { ServerWatch } from './server-watch.js';
import { reachableServerPlugins, runningSoundServer } from './sound-server.js';

/** `auto` and `onboard`: the sound server if allowed and there, else the best hardware. */
export class AutomaticPlayback extends TrackingLocator {
  readonly #capture: PcmLocator | undefined;
  readonly #server: ServerWatch | undefined;
  #hasToldOfPlugin = false;
  /** The name that opened last, unless it was hardware. */
  #software: { pcm: string; isServer: boolean } | undefined;
  #hasPlayed = false;
  #ranking: { devices: MediaDevice[]; card: number | undefined; pcms: RankedPcm[] } | undefined;

  constructor(
    snapshot: Snapshot,
    name: 'auto' | 'onboard',
    capture?: PcmLocator,
    server?: ServerWatch,
  ) {
    super(snapshot, name);
    this.#capture = capture;
    this.#server = server;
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

  candidates(): Candidate[] {
    return this.#names().map((name) => candidateOf(name, 'playback'));
  }

  #names(): string[] {
    const offered = this.name === 'auto' ? serverNames() : [];
    if (this.name === 'auto' && !offered.some(leadsToServer)) this.#tellOfMissingPlugin();
    // The server's names are tried while it is asked, so a healthy one costs no time.
    const isFrozen = offered.length > 0 && this.#server?.current() === 'frozen';
    if (isFrozen) this.#software = undefined;
    const server = isFrozen ? [] : offered;
    // A server that restarts wants its card back, and would fail if we had taken it meanwhile.
    if (this.#software?.isServer) return server;
    const pcm = this.locate();
    if (pcm) return [...server, ...this.#formsOf(pcm)];
    // With no card at all, `default` may still lead somewhere, such as to Bluetooth.
    const mayUseDefault = this.name === 'auto' && !this.tracker && softwareBehind('default');
    return mayUseDefault ? [...new Set([...server, 'default'])] : server;
  }

  override opened({ pcm }: Candidate): void {
    const plugin = softwareBehind(pcm);
    this.#software = plugin ? { pcm, isServer: leadsToServer(pcm) } : undefined;
    this.locate();
    this.#hasPlayed ||= !plugin;
    const wentPastServer = this.name === 'auto' && !plugin;
    if (wentPastServer && !reachableServerPlugins().some(isPluginInstalled))
      this.#tellOfMissingPlugin();
  }

  unresponsive(): void {
    this.#software = undefined;
  }

  protected override locate(): HardwarePcm | undefined {
    // Until it has played, a better card that turns up is still preferred.
    if (!this.#hasPlayed) this.tracker = undefined;
    return super.locate();
  }

  protected choose(devices: MediaDevice[]): HardwarePcm | undefined {
    return this.#rank(devices)[0];
  }

  #tellOfMissingPlugin(): void {
    if (this.#hasToldOfPlugin || reachableServerPlugins().length === 0) return;
    const server = runningSoundServer();
    if (server) this.tell(pluginMissing(server, 'playback'));
    this.#hasToldOfPlugin = server !== undefined;
  }

  #rank(devices: MediaDevice[]): RankedPcm[] {
    const card = this.#capture?.hardware()?.card;
    if (this.#ranking?.devices !== devices || this.#ranking.card !== card) {
      const source = devices.find(({ cards }) => cards.some((other) => other.card === card));
      this.#ranking = { devices, card, pcms: rankPcms(this.snapshot.tree, devices, source) };
    }
    return this.#ranking.pcms;
  }

  /**
   * Only `hdmi:` turns on an HDA output's IEC958 switch, and a Raspberry Pi takes samples through
   * nothing else. It counts a card's HDMI PCMs from 0.
   */
  #formsOf(pcm: HardwarePcm): string[] {
    const hdmiIndex = this.#rank(this.snapshot.devices())
      .filter(({ kind, card }) => kind === 'hdmi' && card.card === pcm.card.card)
      .map(({ device }) => device)
      .sort((a, b) => a - b)
      .indexOf(pcm.device);
    const name = `hdmi:${pcm.card.card},${hdmiIndex}`;
    // A card's configuration may count in another way, and would lead to another socket.
    const deviceOf = (): number => resolvePcmName(name, 'playback')?.hardware?.device ?? pcm.device;
    const hdmi = hdmiIndex >= 0 && deviceOf() === pcm.device ? [name] : [];
    return [...hdmi, alsaName(pcm), alsaName(pcm, 'dmix')];
  }
}

/** `default` comes first for the user's settings in it, unless it goes past the server. */
function serverNames(): string[] {
  const plugins = reachableServerPlugins();
  return plugins.length > 0 ? ['default', ...plugins].filter(softwareBehind) : [];
}
