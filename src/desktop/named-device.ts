import type { Side } from '../base/formats.js';
import type { Notice } from '../base/notice.js';
import { printable } from '../base/text.js';
import { findHolders, isSoundServer } from '../devices/holders.js';
import type { Obstacle, PcmHardware, PcmLocator } from '../devices/locator/pcm-locator.js';
import type { Candidate } from '../devices/names/candidate.js';
import { bestFits } from '../devices/names/fit.js';
import { obstacleToNamed } from './obstacles.js';
import {
  devicesOf,
  nodesOfPcm,
  type ServerNode,
  type ServerState,
  withoutCounter,
} from './server-state.js';
import { type ServerWatch, stateOf } from './server-watch.js';
import { PIN_OVERRIDDEN, pinnedCandidate } from './sound-server.js';

/**
 * Words that are no ALSA name. They mean a card if one fits. Otherwise they mean the sound server's
 * sink of that name or description, or its source of that name.
 */
export class NamedDevice implements PcmLocator {
  #isCard = false;
  /** The server's device, as it was last seen, and the names of the others that were beside it. */
  #bound: { node: ServerNode; others: string[] } | undefined;
  #isWaiting = false;
  #obstacle: Obstacle | undefined;

  constructor(
    private readonly card: PcmLocator,
    private readonly name: string,
    private readonly side: Side,
    private readonly server: ServerWatch,
  ) {}

  key(): string {
    return this.#bound ? this.name : this.card.key();
  }

  label(): string {
    if (!this.#bound) return this.card.label();
    const { name, description } = this.#bound.node;
    return printable(name === description ? name : `${name} (${description})`);
  }

  hardware(): PcmHardware | undefined {
    const hardware = this.#bound ? undefined : this.card.hardware();
    this.#isCard ||= hardware !== undefined;
    return hardware;
  }

  candidates(): Candidate[] {
    this.#isWaiting = false;
    this.#obstacle = undefined;
    const hardware = this.hardware();
    if (this.#isCard) return this.#candidatesOfCard(hardware);

    const answer = this.server.current();
    this.#isWaiting = answer === undefined;
    const state = stateOf(answer);
    const node = state && (this.#bound ? this.#findAgain(state) : this.#find(state));
    if (state && node) {
      const others = devicesOf(state, this.side).filter((other) => other !== node);
      this.#bound = { node, others: others.map(({ name }) => name) };
      const candidate = pinnedCandidate(state.server, this.side, node.name);
      if (candidate) return [candidate];
      this.#obstacle = { code: 'DEVICE_FAILED', cause: PIN_OVERRIDDEN, wayOut: 'Unset it.' };
    }
    // Words that fit no capture are nearly always those of a stick that is unplugged.
    const mayBeServers = this.side === 'playback' && answer !== 'absent';
    if (this.#bound || mayBeServers) this.#obstacle ??= obstacleToNamed(answer, this.side);
    return this.#bound || this.#isWaiting || this.#obstacle ? [] : this.card.candidates();
  }

  isPending(): boolean {
    return this.#isWaiting;
  }

  obstacle(): Obstacle | undefined {
    return this.#obstacle;
  }

  opened(candidate: Candidate): void {
    if (!this.#bound) this.card.opened(candidate);
  }

  takeNotices(): Notice[] {
    return this.card.takeNotices?.() ?? [];
  }

  /** A card on which the server plays already can only be reached through the server. */
  #candidatesOfCard(hardware: PcmHardware | undefined): Candidate[] {
    const direct = this.card.candidates();
    if (!hardware || this.side === 'capture') return direct;
    if (!findHolders(hardware, this.side).some(isSoundServer)) return direct;
    const answer = this.server.current();
    this.#isWaiting = answer === undefined;
    if (this.#isWaiting) return [];
    const state = stateOf(answer);
    const sink = state && nodesOfPcm(state, this.side, hardware).find((node) => !node.isInternal);
    const shared = state && sink && pinnedCandidate(state.server, this.side, sink.name);
    return shared ? [...direct, shared] : direct;
  }

  #find(state: ServerState): ServerNode | undefined {
    const devices = devicesOf(state, this.side);
    const exact = devices.find(({ name }) => name === this.name);
    // A few words must never lead to a microphone.
    if (exact || this.side === 'capture') return exact;
    const renamed = devices.filter(({ name }) => withoutCounter(name) === this.name);
    const fits = renamed.length > 0 ? renamed : fitsByDescription(this.name, devices);
    if (fits.length < 2) return fits[0];
    const choices = fits.map(({ name, description }) => `${name} (${description})`);
    this.#obstacle = {
      code: 'DEVICE_AMBIGUOUS',
      cause: `it fits several outputs: ${printable(choices.join(', '))}`,
      wayOut: 'Name one of them.',
    };
    return undefined;
  }

  /** A replug or another Bluetooth profile changes its name. One that was beside it is a twin. */
  #findAgain(state: ServerState): ServerNode | undefined {
    const { node: last, others } = this.#bound as { node: ServerNode; others: string[] };
    const devices = devicesOf(state, this.side).filter(({ name }) => !others.includes(name));
    return (
      devices.find(({ name }) => name === last.name) ??
      devices.find(({ description }) => description === last.description)
    );
  }
}

function fitsByDescription(words: string, nodes: ServerNode[]): ServerNode[] {
  const things = nodes.map((node) => {
    const names = [node.description, node.properties['node.nick'] ?? ''].filter(Boolean);
    return { node, id: null, cardId: undefined, names };
  });
  return bestFits(words, things).map(({ node }) => node);
}
