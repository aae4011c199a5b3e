import type { ServerState } from './protocol/state.js';
import { type ServerSocket, serverSockets } from './sound-server.js';

/** `frozen` is a server that is there but does not answer. */
export type ServerAnswer = ServerState | 'absent' | 'frozen';

/** A healthy server answers in milliseconds, and a starting one on a slow machine within this. */
const TIMEOUT_MS = 3000;

interface Question {
  wantsLevels?: boolean;
  /** By default, the server that has the sound. */
  sockets?: ServerSocket[];
}

/** What the user's sound server has now. Never rejects. */
export async function askServer(question: Question = {}): Promise<ServerAnswer> {
  const { wantsLevels = false, sockets = serverSockets() } = question;
  for (const socket of sockets) {
    const answer = await askAt(socket, wantsLevels);
    if (answer !== 'absent') return answer;
  }
  return 'absent';
}

export function stateOf(answer: ServerAnswer | undefined): ServerState | undefined {
  return typeof answer === 'object' ? answer : undefined;
}

async function askAt({ server, path }: ServerSocket, wantsLevels: boolean): Promise<ServerAnswer> {
  const { Connection, NoAnswer } = await import('./protocol/connection.js');
  const list =
    server === 'pipewire'
      ? (await import('./protocol/pipewire.js')).listPipeWire
      : (await import('./protocol/pulseaudio.js')).listPulseAudio;
  const connection = new Connection(path, TIMEOUT_MS);
  try {
    return await list(connection, wantsLevels);
  } catch (error) {
    // A frozen server's queue of connections fills up, and then refuses more with EAGAIN.
    const isFrozen =
      error instanceof NoAnswer || (error as NodeJS.ErrnoException).code === 'EAGAIN';
    return isFrozen ? 'frozen' : 'absent';
  } finally {
    connection.close();
  }
}
