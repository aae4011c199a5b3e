import { printable } from '../../text.js';
import { pathsOfKind } from '../devices.js';
import type { Endpoint, EndpointHardware } from '../endpoint.js';
import { Follower, physicalKey } from '../follower.js';
import { type HardwarePcm, isComplete, pcmLabel } from '../pcms.js';
import type { Snapshot } from '../snapshot.js';
import type { MediaDevice } from '../types.js';

/** An endpoint that binds to the first hardware that its name stands for. */
export abstract class FollowingEndpoint implements Endpoint {
  protected follower: Follower | undefined;

  constructor(
    protected readonly snapshot: Snapshot,
    protected readonly name: string,
  ) {}

  /** The PCM that the name stands for at this moment. */
  protected abstract choose(devices: MediaDevice[]): HardwarePcm | undefined;

  abstract candidates(): string[];

  key(): string {
    const pcm = this.locate() ?? this.follower?.last;
    return pcm ? physicalKey(pcm) : this.name;
  }

  label(): string {
    const pcm = this.locate() ?? this.follower?.last;
    return pcm ? pcmLabel(pcm) : printable(this.name);
  }

  hardware(): EndpointHardware | undefined {
    const pcm = this.locate();
    if (!pcm) return undefined;
    const { owner } = pcm;
    return {
      card: pcm.card.card,
      device: pcm.device,
      ...(owner.bus === 'usb' && owner.id !== null && { usbId: owner.id }),
      videoNodes: [...pathsOfKind(owner, 'video'), ...pathsOfKind(owner, 'radio')],
      mediaNodes: pathsOfKind(owner, 'media'),
    };
  }

  opened(_pcm: string): void {
    this.locate();
  }

  protected locate(): HardwarePcm | undefined {
    const devices = this.snapshot.devices();
    if (!this.follower) {
      const pcm = this.choose(devices);
      if (pcm && isComplete(pcm)) this.follower = new Follower(this.snapshot.tree, pcm, devices);
    }
    return this.follower?.locate(devices);
  }
}
