// A sound server's objects, as the native monitor reports them.

import { toServerState } from '../../src/desktop/server-state.js';

let lastId = 100;

const object = (type, properties, isRunning = true) => ({
  type,
  id: ++lastId,
  properties,
  isRunning,
});

export const device = (kind: 'Source' | 'Sink', name: string, more = {}) =>
  object('node', { 'media.class': `Audio/${kind}`, 'node.name': name, ...more });

export const stream = (direction: 'Input' | 'Output', program: string, pid: number, more = {}) =>
  object('node', {
    'media.class': `Stream/${direction}/Audio`,
    'node.name': program,
    'application.name': program,
    'application.process.id': `${pid}`,
    ...more,
  });

export const link = (from, to) =>
  object('link', { 'link.output.node': `${from.id}`, 'link.input.node': `${to.id}` });

/** A PipeWire with these objects, and with WirePlumber. */
export const graph = (objects, { cards = [] as number[] } = {}) =>
  toServerState({ server: 'pipewire', path: '/run/pipewire-0' }, [
    object('client', { 'application.name': 'WirePlumber' }),
    ...cards.map((card) => object('device', { 'api.alsa.card': `${card}` })),
    ...objects,
  ]);
