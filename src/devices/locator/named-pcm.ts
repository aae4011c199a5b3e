import type { Side } from '../../base/formats.js';
import { printable } from '../../base/text.js';
import { alsaCandidate, type Candidate, candidateOf, fallbackOf } from '../names/candidate.js';
import { type PcmDefinition, resolvePcmName } from '../names/pcm-names.js';
import { cardAddressIn } from '../names/spellings.js';
import { lookUpCard } from '../sysfs/lookup.js';
import { type HardwarePcm, hardwarePcms } from '../sysfs/pcms.js';
import type { Snapshot } from '../sysfs/snapshot.js';
import type { MediaDevice } from '../sysfs/types.js';
import { nameOnCard, remapsChannels } from './renumbering.js';
import { TrackingLocator } from './tracking-locator.js';

/** A PCM that the user named, with or without hardware behind it. */
export class NamedPcm extends TrackingLocator {
  readonly #side: Side;
  /** The name's definition when it first resolved. One without hardware is never bound to a card. */
  #definition: PcmDefinition | undefined;
  #hasReachedServer = false;

  constructor(snapshot: Snapshot, name: string, side: Side) {
    super(snapshot, name);
    this.#side = side;
    this.locate();
  }

  override key(): string {
    const physical = super.key();
    const definition = this.#definition;
    if (!definition || remapsChannels(definition)) return this.name;
    return definition.hardware ? physical : definition.canonicalName;
  }

  override label(): string {
    const label = super.label();
    const isPlain = !this.tracker || /^hw:/.test(this.name);
    return isPlain ? label : `${printable(this.name)} on ${label}`;
  }

  candidates(): Candidate[] {
    const pcm = this.locate();
    const definition = this.#definition;
    if (!definition?.hardware) return this.#candidatesInSoftware();
    return this.#namesOnCard(definition, pcm).map(alsaCandidate);
  }

  override opened(candidate: Candidate): void {
    this.#hasReachedServer ||= candidate.backend !== 'alsa';
    super.opened(candidate);
  }

  /** A fallback is for a machine with no server. During a restart it might be a microphone. */
  #candidatesInSoftware(): Candidate[] {
    const candidate = candidateOf(this.name, this.#side);
    const mayFallBack = candidate.backend === 'pulse' && !this.#hasReachedServer;
    const fallback = mayFallBack ? fallbackOf(this.name, this.#side) : undefined;
    return fallback === undefined ? [candidate] : [candidate, alsaCandidate(fallback)];
  }

  #namesOnCard(definition: PcmDefinition, pcm: HardwarePcm | undefined): string[] {
    if (!pcm) return !this.tracker && this.#areCardsHidden() ? [this.name] : [];
    const now = resolvePcmName(this.name, this.#side);
    if (this.#pcmAt(now?.hardware, this.snapshot.devices())?.node.name === pcm.node.name)
      return [this.name];
    return [nameOnCard(this.name, definition, this.#side, pcm.card.card)];
  }

  protected override locate(): HardwarePcm | undefined {
    // `default` may turn into a microphone while its sound server is away.
    return this.#definition && !this.#definition.hardware ? undefined : super.locate();
  }

  protected choose(devices: MediaDevice[]): HardwarePcm | undefined {
    this.#definition ??= resolvePcmName(this.name, this.#side);
    if (this.#definition || this.snapshot.tree.isLive) {
      return this.#pcmAt(this.#definition?.hardware, devices);
    }
    // libasound cannot resolve `sysdefault:CARD=C4K` for the card of another machine.
    const { card, device = 0 } = cardAddressIn(this.name) ?? {};
    return card ? this.#pcmAt({ card, device: Number(device) }, devices) : undefined;
  }

  #pcmAt(
    hardware: { card: string; device: number; subdevice?: number } | undefined,
    devices: MediaDevice[],
  ): HardwarePcm | undefined {
    if (!hardware) return undefined;
    const card = lookUpCard(this.snapshot.tree, devices, hardware.card);
    const { device, subdevice = -1 } = hardware;
    const found = hardwarePcms(devices, this.#side).find(
      (pcm) => pcm.card.card === card && pcm.device === device,
    );
    return found && subdevice >= 0 ? { ...found, subdevice } : found;
  }

  /** A sandbox may have the device files but neither sysfs nor /proc/asound. */
  #areCardsHidden(): boolean {
    const { tree } = this.snapshot;
    return (
      tree.stat('/dev/snd') !== undefined &&
      !tree.stat('/sys/class/sound') &&
      !tree.stat('/proc/asound/cards')
    );
  }
}
