import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { watchDevices } from '../../src/devices/index.js';
import { Machine, ONBOARD, stick } from './machine.js';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

function watch(machine: Machine, signal?: AbortSignal) {
  const watcher = watchDevices({ root: machine.root, signal });
  const events: string[] = [];
  for (const event of ['added', 'removed', 'changed'] as const) {
    watcher.on(event, ({ address, nodes }) => events.push(`${event} ${address} ${nodes.length}`));
  }
  const eventsAfter = (ms = 1000) => {
    vi.advanceTimersByTime(ms);
    return events.splice(0);
  };
  return { watcher, eventsAfter };
}

test('a stick is added once, with all its nodes, and removed once', () => {
  const machine = new Machine(ONBOARD);
  const { watcher, eventsAfter } = watch(machine);
  expect(eventsAfter()).toEqual([]);
  machine.plug({ ...stick('1-3'), cards: [] });
  expect(eventsAfter(250)).toEqual([]);
  machine.plug({ ...stick('1-3'), video: [] });
  expect(eventsAfter()).toEqual(['added 1-3 4']);
  expect(watcher.devices.map(({ address }) => address)).toEqual(['0000:00:1f.3', '1-3']);
  machine.unplug('1-3');
  expect(eventsAfter()).toEqual(['removed 1-3 4']);
});

test('sound that comes much later is a change', () => {
  const machine = new Machine({ ...stick('1-3'), cards: [] });
  const { eventsAfter } = watch(machine);
  machine.plug({ ...stick('1-3'), video: [] });
  expect(eventsAfter()).toEqual(['changed 1-3 4']);
});

test('a replug between two polls is seen', () => {
  const machine = new Machine(stick('1-3'));
  const { eventsAfter } = watch(machine);
  machine.unplug('1-3').plug(stick('1-3'));
  expect(eventsAfter()).toEqual(['removed 1-3 4', 'added 1-3 4']);
});

test('closing ends the events, also from a listener', () => {
  const machine = new Machine();
  const { watcher, eventsAfter } = watch(machine);
  watcher.once('added', () => watcher.close());
  machine.plug(stick('1-1')).plug(stick('1-2', { card: 2, video: 2 }));
  expect(eventsAfter()).toEqual(['added 1-1 4']);
  expect(vi.getTimerCount()).toBe(0);
});

test('a signal closes it, whenever it is aborted', () => {
  const abort = new AbortController();
  watch(new Machine(), abort.signal);
  expect(vi.getTimerCount()).toBe(1);
  abort.abort();
  watch(new Machine(), abort.signal);
  expect(vi.getTimerCount()).toBe(0);
});
