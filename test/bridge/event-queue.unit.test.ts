import { EventEmitter } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { EventQueue } from '../../src/bridge/event-queue.js';

test('events wait for a notice that is slow to word, and for the queue to be opened', async () => {
  const [emitter, heard, early] = [new EventEmitter(), [], []];
  const queue = new EventQueue(emitter, ({ code }) => early.push(code));
  for (const name of ['notice', 'state', 'xrun']) {
    emitter.on(name, (value) => heard.push(value.code ?? value));
  }
  queue.addNotice(sleep(10, { code: 'DEVICE_LOST', message: '' }));
  queue.add('state', 'recovering');
  queue.addNotice(Promise.resolve(undefined));
  queue.addNotice({ code: 'DEVICE_BACK', message: '' });
  queue.add('xrun', 'capture');
  await sleep(20);
  expect([early, heard]).toEqual([['DEVICE_LOST', 'DEVICE_BACK'], []]);
  queue.open();
  await queue.flush();
  expect(heard).toEqual(['DEVICE_LOST', 'recovering', 'DEVICE_BACK', 'capture']);
});
