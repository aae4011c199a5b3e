import { printable } from '../../base/text.js';
import { pathsOfKind } from '../sysfs/devices.js';
import { type HardwarePcm, identityOfPcm, isComplete, pcmLabel } from '../sysfs/pcms.js';
import type { Snapshot } from '../sysfs/snapshot.js';
import type { MediaDevice } from '../sysfs/types.js';
import { DeviceTracker, physicalKey } from './device-tracker.js';
import type { PcmHardware, PcmLocator } from './pcm-locator.js';

/** A locator that binds to the first hardware that its name stands for. */
export abstract class TrackingLocator implements PcmLocator {
  protected tracker: DeviceTracker | undefined;

  constructor(
    protected readonly snapshot: Snapshot,
    protected readonly name: string,
  ) {}

  /** The PCM that the name stands for at this moment. */
  protected abstract choose(devices: MediaDevice[]): HardwarePcm | undefined;

  abstract candidates(): string[];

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
    const { owner } = pcm;
    return {
      card: pcm.card.card,
      device: pcm.device,
      ...identityOfPcm(pcm),
      videoNodes: [...pathsOfKind(owner, 'video'), ...pathsOfKind(owner, 'radio')],
      mediaNodes: pathsOfKind(owner, 'media'),
    };
  }

  opened(_pcm: string): void {
    this.locate();
  }

  protected locate(): HardwarePcm | undefined {
    const devices = this.snapshot.devices();
    if (!this.tracker) {
      const pcm = this.choose(devices);
      if (pcm && isComplete(pcm))
        this.tracker = new DeviceTracker(this.snapshot.tree, pcm, devices);
    }
    return this.tracker?.locate(devices);
  }
}
