import type { Notice } from '../../base/notice.js';
import { printable } from '../../base/text.js';
import type { Candidate } from '../names/candidate.js';
import type { PairedPcm } from '../pairing/capture-of.js';
import { videoNodesOf } from '../pairing/inputs.js';
import { pathsOfKind } from '../sysfs/devices.js';
import { type HardwarePcm, identityOfPcm, isComplete, pcmLabel } from '../sysfs/pcms.js';
import type { Snapshot } from '../sysfs/snapshot.js';
import type { MediaDevice } from '../sysfs/types.js';
import { DeviceTracker, physicalKey } from './device-tracker.js';
import type { PcmHardware, PcmLocator } from './pcm-locator.js';

/** A locator that binds to the first hardware that its name stands for. */
export abstract class TrackingLocator implements PcmLocator {
  protected tracker: DeviceTracker | undefined;
  readonly #notices: Notice[] = [];
  /** The devices among which it was last located. */
  #devices: MediaDevice[] = [];
  #described: { pcm: HardwarePcm; videoNodes: string[] } | undefined;

  constructor(
    protected readonly snapshot: Snapshot,
    protected readonly name: string,
  ) {}

  /** The PCM that the name stands for at this moment. */
  protected abstract choose(devices: MediaDevice[]): HardwarePcm | PairedPcm | undefined;

  abstract candidates(): Candidate[];

  key(): string {
    const pcm = this.locate() ?? this.tracker?.last;
    return pcm ? physicalKey(pcm) : this.name;
  }

  label(): string {
    const pcm = this.locate() ?? this.tracker?.last;
    return pcm ? pcmLabel(pcm) : printable(this.name);
  }

  hardware(): PcmHardware | undefined {
    const pcm = this.locate();
    if (!pcm) return undefined;
    if (this.#described?.pcm !== pcm) {
      this.#described = { pcm, videoNodes: videoNodesOf(this.snapshot.tree, this.#devices, pcm) };
    }
    return {
      card: pcm.card.card,
      device: pcm.device,
      ...(pcm.subdevice !== undefined && { subdevice: pcm.subdevice }),
      ...identityOfPcm(pcm),
      videoNodes: this.#described.videoNodes,
      mediaNodes: pathsOfKind(pcm.owner, 'media'),
    };
  }

  opened(_candidate: Candidate): void {
    this.locate();
  }

  takeNotices(): Notice[] {
    return this.#notices.splice(0);
  }

  protected tell(notice: Notice): void {
    this.#notices.push(notice);
  }

  protected locate(): HardwarePcm | undefined {
    const devices = this.snapshot.devices();
    this.#devices = devices;
    if (!this.tracker) {
      const pcm = this.choose(devices);
      // Every later call is part of an engine's tick, which must not block.
      this.snapshot.tree.mayAskDrivers = false;
      if (!pcm || !isComplete(pcm)) return undefined;
      this.tracker = new DeviceTracker(this.snapshot.tree, pcm, devices);
      if ('isGuess' in pcm && pcm.isGuess) this.#tellOfGuess(pcm);
    }
    return this.tracker.locate(devices);
  }

  #tellOfGuess(pcm: PairedPcm): void {
    const guess = `${pcmLabel(pcm)} is a guess at the sound of ${printable(this.name)}`;
    this.tell({
      code: 'PAIRING_GUESSED',
      side: 'capture',
      message: `${guess}, because ${printable(pcm.reason)}. If it is the wrong sound, name the PCM with --capture.`,
    });
  }
}
