import { printable } from '../../base/text.js';
import type { MediaGraph, MediaPad } from '../../devices/index.js';
import { graphTitle, interfaceName } from './graph-text.js';

/** One Graphviz picture with a box for each graph. Disabled links are dashed. */
export function graphDot(graphs: MediaGraph[]): string[] {
  const body = ['rankdir=LR;', 'node [shape=Mrecord];', ...graphs.flatMap(cluster)];
  return ['digraph media {', ...indent(body), '}'];
}

function cluster(graph: MediaGraph, number: number): string[] {
  const nodeId = (id: number | undefined): string => `g${number}_${id}`;
  const port = (padId: number): string =>
    `${nodeId(graph.pads.find(({ id }) => id === padId)?.entityId)}:p${padId}`;
  const ports = (entityId: number, direction: MediaPad['direction']): string[] => {
    const pads = graph.pads.filter((p) => p.entityId === entityId && p.direction === direction);
    const fields = pads.map(({ id, index }) => `<p${id}> ${index}`);
    return fields.length > 0 ? [`{${fields.join('|')}}`] : [];
  };
  const entities = graph.entities.map((entity) => {
    const caption = `${escaped(entity.name).replace(/[{}|<>]/g, '\\$&')}\\n${entity.function}`;
    const fields = [...ports(entity.id, 'sink'), caption, ...ports(entity.id, 'source')];
    return `${nodeId(entity.id)} [label="{${fields.join('|')}}"];`;
  });
  const links = graph.links.map(({ sourcePadId, sinkPadId, enabled, immutable }) => {
    const style = enabled ? (immutable ? 'bold' : 'solid') : 'dashed';
    return `${port(sourcePadId)}:e -> ${port(sinkPadId)}:w [style=${style}];`;
  });
  const interfaces = graph.interfaces.flatMap((one) => [
    `${nodeId(one.id)} [shape=note, color=gray50, label="${escaped(interfaceName(one))}"];`,
    ...one.links.map(
      ({ entityId, enabled }) =>
        `${nodeId(entityId)} -> ${nodeId(one.id)} [dir=none, color=gray50, style=${enabled ? 'solid' : 'dashed'}];`,
    ),
  ]);
  const holder = graph.tunerHeldByDvb ? '\\nThe tuner is in use by DVB.' : '';
  const label = `label="${escaped(graphTitle(graph))}${holder}";`;
  return [
    `subgraph cluster_${number} {`,
    ...indent([label, ...entities, ...links, ...interfaces]),
    '}',
  ];
}

function escaped(text: string): string {
  return printable(text).replace(/["\\]/g, '\\$&').replaceAll('&', '&amp;');
}

function indent(lines: string[]): string[] {
  return lines.map((line) => `  ${line}`);
}
