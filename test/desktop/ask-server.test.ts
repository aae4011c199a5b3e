import { createServer, type Socket } from 'node:net';
import { join } from 'node:path';
import { describe, test } from 'vitest';
import { askServer } from '../../src/desktop/ask-server.js';
import { useLab } from '../support/lab.js';

describe.concurrent.for(['pipewire', 'pulseaudio'] as const)('a %s', (server) => {
  test.for([
    ['says nothing', 'frozen', () => {}],
    ['hangs up', 'absent', (socket: Socket) => socket.destroy()],
    ['talks nonsense', 'absent', (socket: Socket) => socket.end(Buffer.alloc(99, 0xff))],
  ] as const)('that %s is %s', async ([, expected, serve], context) => {
    const path = join(useLab({}, context).folder, 'socket');
    const listener = createServer((socket) => serve(socket.on('error', () => {}))).listen(path);
    context.onTestFinished(() => void listener.close());
    context.expect(await askServer({ sockets: [{ server, path }] })).toBe(expected);
  });
});
