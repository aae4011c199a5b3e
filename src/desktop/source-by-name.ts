import { alsaCandidate, type Candidate } from '../devices/locator/candidate.js';
import { TrackingLocator } from '../devices/locator/tracking-locator.js';
import { alsaName, type HardwarePcm, hardwarePcms } from '../devices/sysfs/pcms.js';
import type { Snapshot } from '../devices/sysfs/snapshot.js';
import { capturesOfSourceName } from '../devices/sysfs/source-names.js';
import type { MediaDevice } from '../devices/sysfs/types.js';
import { stateOf } from './ask-server.js';
import { nodeOfPcm, type ServerNode, type ServerState } from './protocol/state.js';
import type { ServerWatch } from './server-watch.js';

/** The hardware behind a sound server's name for a source, such as `alsa_input.usb-…`. */
export class SourceByName extends TrackingLocator {
  readonly #server: ServerWatch | undefined;

  constructor(snapshot: Snapshot, name: string, server: ServerWatch | undefined) {
    super(snapshot, name);
    this.#server = server;
  }

  candidates(): Candidate[] {
    const pcm = this.locate();
    return pcm ? [alsaCandidate(alsaName(pcm))] : [];
  }

  /** Nothing once it is bound to hardware: by then the name may have passed to a twin. */
  findSource(state: ServerState): ServerNode | undefined {
    if (this.tracker) return undefined;
    return state.nodes.find(({ kind, name }) => kind === 'source' && name === this.name);
  }

  protected choose(devices: MediaDevice[]): HardwarePcm | undefined {
    const meant = capturesOfSourceName(this.snapshot.tree, devices, this.name);
    if (meant.length === 1) return meant[0];
    // Only the server can tell twins apart, or the captures of one card.
    const state = stateOf(this.#server?.current());
    const source = state && this.findSource(state);
    if (!source) return undefined;
    return hardwarePcms(devices, 'capture').find(
      ({ card, device }) => nodeOfPcm(state, 'capture', { card: card.card, device }) === source,
    );
  }
}
