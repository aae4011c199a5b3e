import { TrackingLocator } from '../devices/locator/tracking-locator.js';
import { alsaCandidate, type Candidate } from '../devices/names/candidate.js';
import { alsaName, type HardwarePcm, hardwarePcms } from '../devices/sysfs/pcms.js';
import type { Snapshot } from '../devices/sysfs/snapshot.js';
import { capturesOfSourceName } from '../devices/sysfs/source-names.js';
import type { MediaDevice } from '../devices/sysfs/types.js';
import { nodesOfPcm, type ServerNode, type ServerState } from './server-state.js';
import { type ServerWatch, stateOf } from './server-watch.js';

/** The hardware behind a sound server's name for a source, such as `alsa_input.usb-…`. */
export class SourceByName extends TrackingLocator {
  readonly #server: ServerWatch | undefined;

  constructor(snapshot: Snapshot, name: string, server: ServerWatch | undefined) {
    super(snapshot, name);
    this.#server = server;
  }

  /** Two inputs of one PCM carry different sound, so their bridges must not share a capture. */
  override key(): string {
    const [key, input] = [super.key(), ucmInputOf(this.name)];
    return input && key !== this.name ? `${key} ${input}` : key;
  }

  candidates(): Candidate[] {
    const pcm = this.locate();
    return pcm ? [alsaCandidate(alsaName(pcm))] : [];
  }

  /** Once it is bound to hardware, only that PCM's sources count: the name may pass to a twin. */
  findSource(state: ServerState): ServerNode | undefined {
    const hardware = this.hardware();
    if (!hardware) return this.tracker ? undefined : this.#sourceOfName(state.nodes);
    const sources = nodesOfPcm(state, 'capture', hardware);
    const input = ucmInputOf(this.name);
    return (
      this.#sourceOfName(sources) ?? sources.find(({ name }) => input && ucmInputOf(name) === input)
    );
  }

  protected choose(devices: MediaDevice[]): HardwarePcm | undefined {
    const meant = capturesOfSourceName(this.snapshot.tree, devices, this.name);
    if (meant.length === 1) return meant[0];
    // Only the server can tell twins apart, or the captures of one card.
    const address = this.#sourceOfName(stateOf(this.#server?.latest())?.nodes ?? [])?.pcm;
    return hardwarePcms(devices, 'capture').find(
      ({ card, device }) => card.card === address?.card && device === address.device,
    );
  }

  #sourceOfName(nodes: ServerNode[]): ServerNode | undefined {
    return nodes.find(({ kind, name }) => kind === 'source' && name === this.name);
  }
}

/** `Mic2` for `alsa_input.usb-….HiFi__Mic2__source`. */
function ucmInputOf(name: string): string | undefined {
  return /__(.+)__source(\.\d+)?$/.exec(name)?.[1];
}
