import { printable } from '../../base/text.js';
import { type PcmDefinition, resolvePcmName } from '../names/pcm-names.js';
import { lookUpCard } from '../sysfs/lookup.js';
import { type Direction, type HardwarePcm, hardwarePcms } from '../sysfs/pcms.js';
import type { Snapshot } from '../sysfs/snapshot.js';
import type { MediaDevice } from '../sysfs/types.js';
import { nameOnCard, remapsChannels } from './renumbering.js';
import { TrackingLocator } from './tracking-locator.js';

/** A PCM that the user named, with or without hardware behind it. */
export class NamedPcm extends TrackingLocator {
  readonly #direction: Direction;
  /** What the name meant when it was bound: to hardware, or for good to something else. */
  #definition: PcmDefinition | undefined;

  constructor(snapshot: Snapshot, name: string, direction: Direction) {
    super(snapshot, name);
    this.#direction = direction;
    this.locate();
  }

  override key(): string {
    const physical = super.key();
    const definition = this.#definition;
    if (!definition || remapsChannels(definition)) return this.name;
    if (!definition.hardware) return definition.canonicalName;
    const { subdevice } = definition.hardware;
    return subdevice > 0 ? `${physical},${subdevice}` : physical;
  }

  override label(): string {
    const label = super.label();
    const isPlain = !this.tracker || /^hw:/.test(this.name);
    return isPlain ? label : `${printable(this.name)} on ${label}`;
  }

  candidates(): string[] {
    const pcm = this.locate();
    const definition = this.#definition;
    if (!definition?.hardware) return [this.name];
    if (!pcm) return !this.tracker && this.#areCardsHidden() ? [this.name] : [];
    const now = resolvePcmName(this.name, this.#direction);
    if (this.#pcmOf(now, this.snapshot.devices())?.node.name === pcm.node.name) return [this.name];
    return [nameOnCard(this.name, definition, this.#direction, pcm.card.card)];
  }

  protected override locate(): HardwarePcm | undefined {
    // `default` may turn into a microphone while its sound server is away.
    return this.#definition && !this.#definition.hardware ? undefined : super.locate();
  }

  protected choose(devices: MediaDevice[]): HardwarePcm | undefined {
    this.#definition ??= resolvePcmName(this.name, this.#direction);
    return this.#pcmOf(this.#definition, devices);
  }

  #pcmOf(definition: PcmDefinition | undefined, devices: MediaDevice[]): HardwarePcm | undefined {
    const hardware = definition?.hardware;
    if (!hardware) return undefined;
    const card = lookUpCard(this.snapshot.tree, devices, hardware.card);
    return hardwarePcms(devices, this.#direction).find(
      (pcm) => pcm.card.card === card && pcm.device === hardware.device,
    );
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
