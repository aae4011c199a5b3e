import type { Notice } from '../base/notice.js';
import { findHolders, isSoundServer } from '../devices/holders.js';
import { type Candidate, candidateOf } from '../devices/locator/candidate.js';
import type { PcmLocator } from '../devices/locator/pcm-locator.js';
import { quirksOf } from '../devices/quirks/table.js';
import type { Tree } from '../devices/sysfs/tree.js';
import { stateOf } from './ask-server.js';
import { obstacleToPinning, pcmOfSource, pluginMissing } from './plugins.js';
import { nodeOfPcm, type ServerNode, type ServerState } from './protocol/state.js';
import type { ServerWatch } from './server-watch.js';
import { reachableServerPlugins, SERVER_TITLES, type ServerPlugin } from './sound-server.js';
import { YieldingLocator } from './yielding-locator.js';

export interface Sharing {
  /** Asked before each open. */
  isWanted(): boolean;
  /** The user asked for it, and so is told when it cannot be had. */
  isDemanded: boolean;
  picksChannels: boolean;
  /** Finds the source of a capture that has no hardware. */
  findSource?(state: ServerState): ServerNode | undefined;
}

/** A capture that goes through the sound server where it can, so that others can record it too. */
export class SharedCapture extends YieldingLocator {
  readonly #sharing: Sharing;
  readonly #notices: Notice[] = [];
  #lastMessage = '';
  /** The server's name among the latest candidates. */
  #offer: { pcm: string; title: string } | undefined;
  #openedPcm: string | undefined;
  #hasShared = false;

  constructor(inner: PcmLocator, sharing: Sharing, server: ServerWatch, tree: Tree) {
    super(inner, 'capture', server, tree);
    this.#sharing = sharing;
  }

  override label(): string {
    const isOpen = this.#offer && this.#offer.pcm === this.#openedPcm;
    return isOpen ? `${super.label()} through ${this.#offer?.title}` : super.label();
  }

  override candidates(): Candidate[] {
    const isPresent = this.hardware() !== undefined || this.#sharing.findSource !== undefined;
    // Once shared, it stays wanted while a server that restarts is out of the playback's reach.
    if (!isPresent || !(this.#hasShared || this.#sharing.isWanted())) {
      this.#offer = undefined;
      return super.candidates();
    }
    const answer = this.server.current();
    if (answer === undefined) {
      this.isWaiting = true;
      return [];
    }
    const state = stateOf(answer);
    const source = state && this.#findSource(state);
    if (state && source) return this.#candidatesWith(state, source);

    if (this.#offer) this.noteDropped();
    this.#offer = undefined;
    const direct = super.candidates();
    const reason = state
      ? `${SERVER_TITLES[state.server]} has no source for it`
      : 'no sound server answers';
    if (direct.length > 0) this.#explain(reason);
    return direct;
  }

  isShared({ pcm }: Candidate): boolean {
    return pcm === this.#offer?.pcm;
  }

  override opened(candidate: Candidate): void {
    this.#openedPcm = candidate.pcm;
    super.opened(candidate);
  }

  override takeNotices(): Notice[] {
    return [...super.takeNotices(), ...this.#notices.splice(0)];
  }

  #findSource(state: ServerState): ServerNode | undefined {
    const hardware = this.hardware();
    // A server opens only the first free subdevice, which would be another input's sound.
    if (hardware?.subdevice) return undefined;
    return hardware ? nodeOfPcm(state, 'capture', hardware) : this.#sharing.findSource?.(state);
  }

  #candidatesWith(state: ServerState, source: ServerNode): Candidate[] {
    const direct = super.candidates();
    const pcm = this.#pcmThroughServer(state, source);
    this.#offer = pcm === undefined ? undefined : { pcm, title: SERVER_TITLES[state.server] };
    if (pcm === undefined) return direct;
    this.#hasShared = true;
    const shared = candidateOf(pcm, 'capture');
    return this.#sharing.isDemanded ? [shared] : [shared, ...direct];
  }

  #pcmThroughServer({ server }: ServerState, source: ServerNode): string | undefined {
    if (this.#isHeldByAnother()) return undefined;
    if (!this.#sharing.isDemanded && this.#wouldSpoil(source)) return undefined;
    const plugins: ServerPlugin[] = server === 'pipewire' ? ['pipewire', 'pulse'] : ['pulse'];
    const ways = plugins
      .filter((plugin) => reachableServerPlugins().includes(plugin))
      .map((plugin) => ({ plugin, pcm: pcmOfSource(plugin, source.name) }))
      .filter(({ pcm }) => pcm !== undefined);
    // A stream that is not pinned would be moved to a microphone at an unplug.
    const pinned = ways.find(({ plugin }) => !obstacleToPinning(plugin));
    if (pinned) return pinned.pcm;
    const obstacle = ways[0] && obstacleToPinning(ways[0].plugin);
    if (obstacle) this.#explain(obstacle);
    else if (this.#sharing.isDemanded) this.#tell(pluginMissing(server, 'capture'));
    return undefined;
  }

  /** The server would deliver nothing and say nothing. The hardware's own error names the holder. */
  #isHeldByAnother(): boolean {
    const hardware = this.hardware();
    const holders = hardware ? findHolders(hardware, 'capture', this.tree) : [];
    return holders.length > 0 && !holders.some(isSoundServer);
  }

  /** The server mixes and resamples before we could pick channels or part a stick's two sides. */
  #wouldSpoil({ channels = 2 }: ServerNode): boolean {
    if (channels === 1) return quirksOf(this.hardware()).claimsMono96k === true;
    return channels > 2 && this.#sharing.picksChannels;
  }

  #explain(reason: string): void {
    if (!this.#sharing.isDemanded) return;
    const message = `The capture ${super.label()} cannot be shared: ${reason}. Other programs cannot record it while it plays.`;
    this.#tell({ code: 'NOT_SHARED', side: 'capture', message });
  }

  #tell(notice: Notice): void {
    if (notice.message !== this.#lastMessage) this.#notices.push(notice);
    this.#lastMessage = notice.message;
  }
}
