import { printable } from '../../text.js';
import { lookUpCard } from '../lookup.js';
import { type PcmDefinition, resolvePcmName } from '../pcm-names.js';
import { alsaName, type Direction, type HardwarePcm, hardwarePcms } from '../pcms.js';
import type { Snapshot } from '../snapshot.js';
import type { MediaDevice } from '../types.js';
import { FollowingEndpoint } from './following.js';

/** A PCM that the user named, with or without hardware behind it. */
export class NamedPcm extends FollowingEndpoint {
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
    if (!definition || definition.remapsChannels) return this.name;
    if (!definition.hardware) return definition.canonicalName;
    const { subdevice } = definition.hardware;
    return subdevice > 0 ? `${physical},${subdevice}` : physical;
  }

  override label(): string {
    const label = super.label();
    const isPlain = !this.follower || /^hw:/.test(this.name);
    return isPlain ? label : `${printable(this.name)} on ${label}`;
  }

  candidates(): string[] {
    const pcm = this.locate();
    const now = resolvePcmName(this.name, this.#direction);
    if (!this.follower) return now?.hardware && !this.#isUnseenHardware() ? [] : [this.name];
    if (!pcm) return [];
    if (this.#pcmOf(now, this.snapshot.devices())?.node === pcm.node) return [this.name];
    return this.#renamed(pcm);
  }

  protected override locate(): HardwarePcm | undefined {
    // `default` may turn into a microphone while its sound server is away.
    return this.#definition && !this.#definition.hardware ? undefined : super.locate();
  }

  protected choose(devices: MediaDevice[]): HardwarePcm | undefined {
    this.#definition = resolvePcmName(this.name, this.#direction);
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
  #isUnseenHardware(): boolean {
    const { tree } = this.snapshot;
    return (
      this.#definition?.hardware !== undefined &&
      !tree.stat('/sys/class/sound') &&
      !tree.stat('/proc/asound/cards') &&
      tree.stat('/dev/snd') !== undefined
    );
  }

  /** The same kind of access to the card's new number, which the name itself does not reach. */
  #renamed(pcm: HardwarePcm): string[] {
    const definition = this.#definition;
    // Without its choice of channels, an alias could carry another input of the same card.
    if (!definition?.hardware || definition.remapsChannels) return [];
    const { plugins, hardware } = definition;
    const sharing = plugins.find((plugin) => plugin === 'dsnoop' || plugin === 'dmix');
    const converts = plugins.includes('plug');
    const subdevice = hardware.subdevice > 0 ? `,${hardware.subdevice}` : '';
    if (sharing && converts) return [`plug:'${alsaName(pcm, sharing)}${subdevice}'`];
    return [`${alsaName(pcm, sharing ?? (converts ? 'plughw' : 'hw'))}${subdevice}`];
  }
}
