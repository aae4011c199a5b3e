import type { Side } from '../base/formats.js';
import type { Notice } from '../base/notice.js';
import type { Obstacle, PcmHardware, PcmLocator } from '../devices/locator/pcm-locator.js';
import type { Candidate } from '../devices/names/candidate.js';
import type { Tree } from '../devices/sysfs/tree.js';
import { nodesOfPcm } from './server-state.js';
import type { ServerWatch } from './server-watch.js';
import { serverSockets } from './sound-server.js';

/** The longest waits for a server to take up a card, in ms. It usually needs under a second. */
const WAIT_MS = {
  /** After the card has arrived, or the server has dropped it. */
  forCard: 15_000,
  /** After the server has started. Also for a server with no cards, which may never take one. */
  forFirstCard: 5000,
  /** After it has listed the card. No source or sink comes if the card's profile is off. */
  forNode: 4000,
  /** After it has listed the source or sink, which it then opens once to learn its formats. */
  forFormats: 1000,
};

/**
 * Holds back a card that has just arrived until the sound server has examined it. A server that
 * finds the card busy leaves it out until the next replug.
 */
export class YieldingLocator implements PcmLocator {
  protected isWaiting = false;
  #droppedAtMs = -Infinity;
  #progress = { stage: '', sinceMs: 0 };

  constructor(
    protected readonly inner: PcmLocator,
    private readonly side: Side,
    protected readonly server: ServerWatch,
    protected readonly tree: Tree,
  ) {}

  key(): string {
    return this.inner.key();
  }

  label(): string {
    return this.inner.label();
  }

  hardware(): PcmHardware | undefined {
    return this.inner.hardware();
  }

  candidates(): Candidate[] {
    const names = this.inner.candidates();
    const hardware = this.inner.hardware();
    this.isWaiting = hardware !== undefined && this.#isServersTurn(hardware);
    return this.isWaiting ? [] : names;
  }

  isPending(): boolean {
    return this.isWaiting || (this.inner.isPending?.() ?? false);
  }

  obstacle(): Obstacle | undefined {
    return this.inner.obstacle?.();
  }

  opened(candidate: Candidate): void {
    this.inner.opened(candidate);
  }

  takeNotices(): Notice[] {
    return this.inner.takeNotices?.() ?? [];
  }

  /** The server has lost a card that it had, as at a restart, and will want it back. */
  protected noteDropped(): void {
    this.#droppedAtMs = performance.now();
  }

  #isServersTurn(hardware: PcmHardware): boolean {
    const now = performance.now();
    const arrival = this.tree.stat(`/dev/snd/controlC${hardware.card}`)?.mtimeMs;
    const isDropped = now - this.#droppedAtMs < WAIT_MS.forCard;
    const starts = serverSockets().flatMap(({ path, madeAtMs }) => (path ? [madeAtMs] : []));
    const isStarting = starts.some((start) => ageMs(start) < WAIT_MS.forFirstCard);
    const isNew = starts.length > 0 && ageMs(arrival) < WAIT_MS.forCard;
    if (!isDropped && !isStarting && !isNew) return false;

    const answer = this.server.current();
    if (answer === undefined) return true;
    if (typeof answer === 'string') return answer === 'absent' && isDropped;
    const [node] = nodesOfPcm(answer, this.side, hardware);
    if (!node && !answer.cards.includes(hardware.card)) {
      const wantsCards = answer.cards.length > 0 || ageMs(arrival) < WAIT_MS.forFirstCard;
      return isDropped || isStarting || wantsCards;
    }
    const stage = `${arrival} ${this.#droppedAtMs} ${node?.id}`;
    if (stage !== this.#progress.stage) this.#progress = { stage, sinceMs: now };
    return now - this.#progress.sinceMs < (node ? WAIT_MS.forFormats : WAIT_MS.forNode);
  }
}

/** The distance from now, since a file's time lies in the future after the clock was set back. */
function ageMs(fileTimeMs: number | undefined): number {
  return fileTimeMs === undefined ? Infinity : Math.abs(Date.now() - fileTimeMs);
}
