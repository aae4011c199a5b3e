import type { Obstacle, PcmHardware, PcmLocator } from '../devices/locator/pcm-locator.js';
import { TrackingLocator } from '../devices/locator/tracking-locator.js';
import {
  alsaCandidate,
  type Candidate,
  candidateOf,
  serverCandidate,
  serverEndOf,
} from '../devices/names/candidate.js';
import { resolvePcmName, softwareBehind } from '../devices/names/pcm-names.js';
import { type RankedPcm, rankPcms } from '../devices/route/playback-ranking.js';
import { alsaName, type HardwarePcm } from '../devices/sysfs/pcms.js';
import type { Snapshot } from '../devices/sysfs/snapshot.js';
import type { MediaDevice } from '../devices/sysfs/types.js';
import { isOutOfReach, libraryMissing, obstacleOf } from './obstacles.js';
import { type ServerAnswer, type ServerWatch, stateOf } from './server-watch.js';
import { defaultBackend, type SoundServer, serverSockets } from './sound-server.js';

/** `auto` and `onboard`: the sound server if allowed and there, else the best hardware. */
export class AutomaticPlayback extends TrackingLocator {
  readonly #capture: PcmLocator | undefined;
  readonly #server: ServerWatch | undefined;
  #hasToldOfLibrary = false;
  #isWaiting = false;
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
    const answer = this.#askServer();
    this.#isWaiting = answer === undefined;
    if (answer === undefined) return [];
    if (answer === 'frozen') this.#software = undefined;
    if (answer === 'no-library' && !this.#hasToldOfLibrary) {
      this.#hasToldOfLibrary = true;
      this.tell(libraryMissing('playback'));
    }
    const server = stateOf(answer)?.server ?? this.#serverBehindSocket(answer);
    const throughServer = server ? defaultSinkCandidates(server) : [];
    // A server that restarts wants its card back, and would fail if we had taken it meanwhile.
    if (this.#software?.isServer || isOutOfReach(answer)) return throughServer;
    const pcm = this.locate();
    if (pcm) return [...throughServer, ...this.#formsOf(pcm).map(alsaCandidate)];
    // With no card at all, `default` may still lead somewhere, such as to Bluetooth.
    const mayUseDefault = this.name === 'auto' && !this.tracker && softwareBehind('default');
    return mayUseDefault && !server ? [candidateOf('default', 'playback')] : throughServer;
  }

  isPending(): boolean {
    return this.#isWaiting;
  }

  obstacle(): Obstacle | undefined {
    const answer = this.name === 'auto' ? this.#server?.known : undefined;
    const isMissed = answer !== 'absent' || this.#software?.isServer;
    return typeof answer === 'string' && isMissed ? obstacleOf(answer, 'playback') : undefined;
  }

  override opened(candidate: Candidate): void {
    const { pcm } = candidate;
    const isServer = serverEndOf(candidate, 'playback') !== undefined;
    this.#software = isServer || softwareBehind(pcm) ? { pcm, isServer } : undefined;
    this.locate();
    this.#hasPlayed ||= !this.#software;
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

  #askServer(): ServerAnswer | undefined {
    return this.name === 'auto' && this.#server ? this.#server.current() : 'absent';
  }

  /** A server whose objects cannot be listed may still take a stream, or say why it does not. */
  #serverBehindSocket(answer: ServerAnswer): SoundServer | undefined {
    return isOutOfReach(answer) ? serverSockets()[0]?.server : undefined;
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

/** `default` comes first if it says more than "the sound server", and does not go past it. */
function defaultSinkCandidates(server: SoundServer): Candidate[] {
  const own = serverCandidate(defaultBackend(server, 'playback'), 'playback');
  if (!softwareBehind('default')) return [own];
  const configured = candidateOf('default', 'playback');
  const { backend, target, server: address } = configured;
  if (backend === 'alsa' || target !== undefined || address !== undefined) return [configured, own];
  return [backend === own.backend ? configured : own];
}
