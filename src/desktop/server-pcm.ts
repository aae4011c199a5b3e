import type { Side } from '../base/formats.js';
import { NamedPcm } from '../devices/locator/named-pcm.js';
import type { Obstacle } from '../devices/locator/pcm-locator.js';
import type { Candidate } from '../devices/names/candidate.js';
import type { Snapshot } from '../devices/sysfs/snapshot.js';
import { obstacleOf } from './obstacles.js';
import type { ServerAnswer, ServerWatch } from './server-watch.js';
import { defaultBackend } from './sound-server.js';

/** An ALSA name. If it is the user's sound server, it is tried only while that server is there. */
export class ServerPcm extends NamedPcm {
  readonly #side: Side;
  readonly #server: ServerWatch;
  #hasSeenServer = false;
  #isWaiting = false;
  #obstacle: Obstacle | undefined;

  constructor(snapshot: Snapshot, name: string, side: Side, server: ServerWatch) {
    super(snapshot, name, side);
    this.#side = side;
    this.#server = server;
  }

  override candidates(): Candidate[] {
    const candidates = super.candidates();
    const [first, ...fallbacks] = candidates;
    if (!first || first.backend === 'alsa' || first.server !== undefined) return candidates;
    const answer = this.#server.current();
    this.#isWaiting = answer === undefined;
    this.#obstacle = undefined;
    if (answer === undefined) return [];
    this.#hasSeenServer ||= answer !== 'absent';
    if (!this.#isHopeless(first, answer)) return [this.#onBestBackend(first, answer), ...fallbacks];
    this.#obstacle = obstacleOf(answer, this.#side);
    return fallbacks;
  }

  isPending(): boolean {
    return this.#isWaiting;
  }

  obstacle(): Obstacle | undefined {
    return this.#obstacle;
  }

  /** libpulse also finds servers that have no socket here, through X11 or its client.conf. */
  #isHopeless({ backend }: Candidate, answer: ServerAnswer): boolean {
    const mayBeElsewhere =
      !this.#hasSeenServer && (backend === 'pulse' || Boolean(process.env.PIPEWIRE_REMOTE));
    return answer === 'frozen' || (answer === 'absent' && !mayBeElsewhere);
  }

  /** Without pipewire-alsa, `default` reaches PipeWire as PulseAudio, whose timing is coarser. */
  #onBestBackend(candidate: Candidate, answer: ServerAnswer): Candidate {
    const isPlainDefault =
      this.name === 'default' && candidate.backend === 'pulse' && candidate.target === undefined;
    return isPlainDefault && typeof answer === 'object'
      ? { ...candidate, backend: defaultBackend(answer.server, this.#side) }
      : candidate;
  }
}
