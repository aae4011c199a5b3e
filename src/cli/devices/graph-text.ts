import type { MediaEntity, MediaGraph, MediaInterface, MediaPad } from '../../devices/index.js';

export function graphLines(graph: MediaGraph): string[] {
  const unlinked = graph.interfaces.filter(({ links }) => links.length === 0);
  return [
    graphTitle(graph),
    ...(graph.tunerHeldByDvb ? ['The tuner is in use by DVB.'] : []),
    ...graph.entities.flatMap((entity) => entityLines(graph, entity)),
    ...unlinked.map((one) => `  ${interfaceName(one)}, linked to no entity`),
  ];
}

export function graphTitle({ path, model, driver, busInfo }: MediaGraph): string {
  return `${path}  ${model} (${[driver, busInfo].filter(Boolean).join(', ')})`;
}

export function interfaceName({ path, major, minor, type }: MediaInterface): string {
  return `${path ?? `device ${major}:${minor}`} (${type})`;
}

function entityLines(graph: MediaGraph, entity: MediaEntity): string[] {
  const interfaces = graph.interfaces.flatMap((one) =>
    one.links
      .filter(({ entityId }) => entityId === entity.id)
      .map(({ enabled }) => `${interfaceName(one)}${enabled ? '' : '  [disabled]'}`),
  );
  const pads = graph.pads.filter(({ entityId }) => entityId === entity.id);
  return [
    `  entity ${entity.id}: ${entity.name} (${entity.function})`,
    ...[...interfaces, ...pads.flatMap((pad) => padLines(graph, pad))].map((line) => `    ${line}`),
  ];
}

function padLines({ entities, pads, links }: MediaGraph, pad: MediaPad): string[] {
  const lines = links
    .filter(({ sourcePadId, sinkPadId }) => pad.id === sourcePadId || pad.id === sinkPadId)
    .map(({ sourcePadId, sinkPadId, enabled, immutable }) => {
      const [arrow, remoteId] = pad.id === sourcePadId ? ['->', sinkPadId] : ['<-', sourcePadId];
      const remote = pads.find(({ id }) => id === remoteId);
      const name = entities.find(({ id }) => id === remote?.entityId)?.name;
      const flags = `${enabled ? 'enabled' : 'disabled'}${immutable ? ', immutable' : ''}`;
      return `pad ${pad.index} ${arrow} "${name}" pad ${remote?.index}  [${flags}]`;
    });
  return lines.length > 0 ? lines : [`pad ${pad.index}: a ${pad.direction} with no link`];
}
