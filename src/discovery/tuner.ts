import type { MediaTopology } from './graph.js';
import { readableTopologies } from './graph-facts.js';

/** Whether digital TV has the tuner of one of these media nodes. It never throws. */
export function tunerHeldByDvb(mediaNodes: string[]): boolean {
  return readableTopologies(mediaNodes, []).some(dvbHoldsTuner);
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
