import type { Notice } from '../base/notice.js';
import { printable } from '../base/text.js';
import { findHolders, isSoundServer } from '../devices/holders.js';
import type { Obstacle, PcmLocator } from '../devices/locator/pcm-locator.js';
import { type Candidate, serverEndOf } from '../devices/names/candidate.js';
import { quirksOf } from '../devices/quirks/table.js';
import type { Tree } from '../devices/sysfs/tree.js';
import { HeardTwiceAnnouncer } from './heard-twice.js';
import { isOutOfReach, libraryMissing, obstacleOf, obstacleToNamed } from './obstacles.js';
import {
  isTarget,
  nodesOfPcm,
  ownStreams,
  type ServerNode,
  type ServerState,
} from './server-state.js';
import { type ServerAnswer, type ServerWatch, stateOf } from './server-watch.js';
import { PIN_OVERRIDDEN, pinnedCandidate, SERVER_TITLES } from './sound-server.js';
import { YieldingLocator } from './yielding-locator.js';

export interface Sharing {
  /** Asked before each open. Undefined while that is not known yet. */
  isWanted(): boolean | undefined;
  /** The user asked for it, and so is told when it cannot be had. */
  isDemanded: boolean;
  picksChannels: boolean;
  /** Finds the source that the user named, which need not have hardware. */
  findSource?(state: ServerState): ServerNode | undefined;
}

/** A capture that goes through the sound server where it can, so that others can record it too. */
export class SharedCapture extends YieldingLocator {
  readonly #sharing: Sharing;
  readonly #notices: Notice[] = [];
  readonly #heardTwice = new HeardTwiceAnnouncer();
  #lastMessage = '';
  /** The server's source among the latest candidates. */
  #offer: { pcm: string; title: string } | undefined;
  #opened: Candidate | undefined;
  /** Where in the user's server the capture that opened last ends, if it does. */
  #serverEnd: Candidate | undefined;
  #hasShared = false;
  #obstacle: Obstacle | undefined;

  constructor(inner: PcmLocator, sharing: Sharing, server: ServerWatch, tree: Tree) {
    super(inner, 'capture', server, tree);
    this.#sharing = sharing;
  }

  override label(): string {
    const isOpen = this.#offer && this.#offer.pcm === this.#opened?.pcm;
    return isOpen ? `${super.label()} through ${this.#offer?.title}` : super.label();
  }

  override candidates(): Candidate[] {
    this.#obstacle = undefined;
    const isPresent = this.#sharing.findSource !== undefined || this.hardware() !== undefined;
    // Once shared, it stays wanted while a server that restarts is out of the playback's reach.
    const isWanted = isPresent && (this.#hasShared || this.#sharing.isWanted());
    if (isWanted === false) {
      this.#offer = undefined;
      return super.candidates().filter((candidate) => this.#mayOpen(candidate));
    }
    const answer = isWanted && this.server.current();
    this.isWaiting = answer === undefined;
    if (answer === undefined) return [];
    const state = stateOf(answer);
    const sources = state ? this.#findSources(state) : [];
    return state && sources.length > 0
      ? this.#candidatesWith(state, sources)
      : this.#candidatesWithout(answer);
  }

  override obstacle(): Obstacle | undefined {
    return this.#obstacle ?? super.obstacle();
  }

  isShared({ pcm }: Candidate): boolean {
    return pcm === this.#offer?.pcm;
  }

  override opened(candidate: Candidate): void {
    const end = serverEndOf(candidate, 'capture');
    this.#opened = candidate;
    this.#serverEnd = end?.server === undefined ? end : undefined;
    super.opened(candidate);
  }

  /** libasound's plugins cannot pin a stream, so at an unplug the server moves it to a microphone. */
  hasStrayed(): boolean {
    const target = this.#opened && unguardedTargetOf(this.#opened, this.#serverEnd);
    const state = target === undefined ? undefined : stateOf(this.server.latest());
    if (target === undefined || !state) return false;
    const linked = ownStreams(state, 'capture').flatMap(({ inputs }) => inputs);
    const isLinkedElsewhere = linked.length > 0 && !linked.some((node) => isTarget(node, target));
    return isLinkedElsewhere || !hasDevice(state, target);
  }

  override takeNotices(): Notice[] {
    const end = this.#serverEnd;
    const target = end?.isPinned ? end.target : undefined;
    const heardTwice = end
      ? this.#heardTwice.poll(stateOf(this.server.latest()), target, () => this.label())
      : [];
    return [...super.takeNotices(), ...this.#notices.splice(0), ...heardTwice];
  }

  /** A plugin whose source is missing would be given the default source. */
  #mayOpen(candidate: Candidate): boolean {
    const end = this.hardware() ? undefined : serverEndOf(candidate, 'capture');
    const target = unguardedTargetOf(candidate, end);
    if (target === undefined) return true;
    const answer = this.server.current();
    this.isWaiting = answer === undefined;
    return typeof answer === 'object' ? hasDevice(answer, target) : !this.isWaiting;
  }

  /** The one source that carries the capture's sound, or else all that carry a part of it. */
  #findSources(state: ServerState): ServerNode[] {
    const named = this.#sharing.findSource?.(state);
    if (named) return [named];
    const hardware = this.hardware();
    // A server opens only the first free subdevice, which would be another input's sound.
    if (!hardware || hardware.subdevice) return [];
    const sources = nodesOfPcm(state, 'capture', hardware);
    const whole = sources.find(({ isInternal }) => isInternal);
    return whole ? [whole] : sources;
  }

  #candidatesWith(state: ServerState, sources: ServerNode[]): Candidate[] {
    const direct = super.candidates();
    const shared = this.#candidateThrough(state, sources);
    this.#offer = shared && { pcm: shared.pcm, title: SERVER_TITLES[state.server] };
    if (!shared) return direct;
    this.#hasShared = true;
    // The card itself would give all its inputs, where one of them was named.
    const isOneOfSeveral = sources.some(
      ({ pcm, isInternal }) => pcm && !isInternal && nodesOfPcm(state, 'capture', pcm).length > 1,
    );
    return this.#sharing.isDemanded || isOneOfSeveral ? [shared] : [shared, ...direct];
  }

  #candidatesWithout(answer: ServerAnswer): Candidate[] {
    if (this.#offer) this.noteDropped();
    this.#offer = undefined;
    if (isOutOfReach(answer)) {
      this.#obstacle = obstacleOf(answer, 'capture');
      return [];
    }
    const direct = super.candidates();
    const obstacle = obstacleToNamed(answer, 'capture');
    if (direct.length === 0) {
      if (this.#hasShared || answer !== 'absent') this.#obstacle = obstacle;
    } else if (answer === 'no-library' && this.#sharing.isDemanded) {
      this.#tell(libraryMissing('capture'));
    } else {
      this.#explain(obstacle?.cause ?? 'the sound server has no source for it');
    }
    return direct;
  }

  #candidateThrough({ server }: ServerState, sources: ServerNode[]): Candidate | undefined {
    const [source] = sources;
    if (!source || this.#isHeldByAnother()) return undefined;
    if (sources.length > 1) {
      const names = sources.map(({ name }) => name).join(', ');
      this.#explain(`the sound server splits it into ${printable(names)}, so name one of those`);
      return undefined;
    }
    if (!this.#sharing.isDemanded && this.#wouldSpoil(source)) return undefined;
    const candidate = pinnedCandidate(server, 'capture', source.name);
    if (candidate) return candidate;
    this.#explain(PIN_OVERRIDDEN);
    this.#obstacle = { code: 'DEVICE_FAILED', cause: PIN_OVERRIDDEN, wayOut: 'Unset it.' };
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
    return channels > 2 && this.#sharing.picksChannels && this.hardware() !== undefined;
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

/** The source that a name with a user's own layers asks for. A back end guards its own. */
function unguardedTargetOf({ backend }: Candidate, end: Candidate | undefined): string | undefined {
  return backend === 'alsa' && end?.isPinned && end.server === undefined ? end.target : undefined;
}

function hasDevice({ nodes }: ServerState, target: string): boolean {
  return nodes.some(
    (node) => !['recorder', 'player'].includes(node.kind) && isTarget(node, target),
  );
}
