/** A part of a device: a tuner, a decoder, a DMA engine. */
export interface MediaEntity {
  id: number;
  name: string;
  /** The kernel's `MEDIA_ENT_F_` name in lower case, such as `tuner` or `io-v4l`. */
  function: string;
}

export interface MediaPad {
  id: number;
  entityId: number;
  /** Its number among the pads of its entity. */
  index: number;
  direction: 'sink' | 'source';
}

/** A way for data from one pad to another. */
export interface MediaLink {
  id: number;
  sourcePadId: number;
  sinkPadId: number;
  enabled: boolean;
  immutable: boolean;
}

/** A device file through which entities are controlled. */
export interface MediaInterface {
  id: number;
  /** The kernel's `MEDIA_INTF_T_` name in lower case, such as `v4l-video` or `alsa-control`. */
  type: string;
  major: number;
  minor: number;
  path: string | null;
  /** The entities that it controls. A driver disables the link while another user has them. */
  links: { entityId: number; enabled: boolean }[];
}

export interface MediaTopology {
  path: string;
  driver: string;
  model: string;
  serial: string;
  busInfo: string;
  entities: MediaEntity[];
  pads: MediaPad[];
  links: MediaLink[];
  interfaces: MediaInterface[];
}

/** The graph of one `/dev/mediaN` at the moment it was read. */
export interface MediaGraph extends MediaTopology {
  /** Whether digital TV has the tuner, so that the analog sound cannot be captured. */
  tunerHeldByDvb: boolean;
  /** The link from one pad to the other, enabled or not. */
  findLink(source: MediaPad, sink: MediaPad): MediaLink | undefined;
  /** The pad at the other end of the first enabled link. */
  firstRemotePad(pad: MediaPad): MediaPad | undefined;
  /** The same, but undefined also when several links are enabled. */
  onlyRemotePad(pad: MediaPad): MediaPad | undefined;
  /** The entity and all that enabled links join to it, in either direction. */
  pipeline(entity: MediaEntity): MediaEntity[];
}

export function withHelpers(topology: MediaTopology): MediaGraph {
  const { entities, pads, links } = topology;
  const remotePads = (pad: MediaPad): MediaPad[] =>
    links
      .filter((link) => link.enabled && [link.sourcePadId, link.sinkPadId].includes(pad.id))
      .map((link) => (link.sourcePadId === pad.id ? link.sinkPadId : link.sourcePadId))
      .flatMap((remoteId) => pads.filter(({ id }) => id === remoteId));
  return {
    ...topology,
    tunerHeldByDvb: dvbHoldsTuner(topology),
    findLink: (source, sink) =>
      links.find((link) => link.sourcePadId === source.id && link.sinkPadId === sink.id),
    firstRemotePad: (pad) => remotePads(pad)[0],
    onlyRemotePad: (pad) => {
      const remotes = remotePads(pad);
      return remotes.length === 1 ? remotes[0] : undefined;
    },
    pipeline: (entity) => {
      const reached = new Set([entity.id]);
      for (const id of reached) {
        const remotes = pads.filter(({ entityId }) => entityId === id).flatMap(remotePads);
        for (const { entityId } of remotes) reached.add(entityId);
      }
      return entities.filter(({ id }) => reached.has(id));
    },
  };
}

/** The au0828 enables the link from the tuner to whichever of its users has it. */
export function dvbHoldsTuner({ entities, pads, links }: MediaTopology): boolean {
  const functionAt = (padId: number): string | undefined => {
    const entityId = pads.find(({ id }) => id === padId)?.entityId;
    return entities.find(({ id }) => id === entityId)?.function;
  };
  const fromTuner = links.filter(({ sourcePadId }) => functionAt(sourcePadId) === 'tuner');
  const toDvb = fromTuner.filter(({ sinkPadId }) => functionAt(sinkPadId) === 'dtv-demod');
  // Other drivers leave all their links enabled for good, which says nothing about a holder.
  const toAnalog = fromTuner.filter((link) => !toDvb.includes(link));
  return (
    toDvb.some(({ enabled }) => enabled) &&
    toAnalog.length > 0 &&
    !toAnalog.some(({ enabled }) => enabled)
  );
}
