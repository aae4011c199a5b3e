import type { ServerState } from './protocol/state.js';
import { type ServerSocket, serverSockets } from './sound-server.js';

/** `frozen` is a server that is there but does not answer. */
export type ServerAnswer = ServerState | 'absent' | 'frozen';

/** A healthy server answers in milliseconds, and a starting one on a slow machine within this. */
const TIMEOUT_MS = 3000;

interface Question {
  wantsLevels?: boolean;
  /** The wait for the answer does not keep the process alive. */
  isInBackground?: boolean;
  /** By default, the server that has the sound. */
  sockets?: ServerSocket[];
}

/** What the user's sound server has now. Never rejects. */
export async function askServer(question: Question = {}): Promise<ServerAnswer> {
  for (const socket of question.sockets ?? serverSockets()) {
    const answer = await askAt(socket, question).catch(answerOfError);
    if (answer !== 'absent') return answer;
  }
  return 'absent';
}

export function stateOf(answer: ServerAnswer | undefined): ServerState | undefined {
  return typeof answer === 'object' ? answer : undefined;
}

async function askAt({ server, path }: ServerSocket, question: Question): Promise<ServerAnswer> {
  const { Connection } = await import('./protocol/connection.js');
  const list =
    server === 'pipewire'
      ? (await import('./protocol/pipewire.js')).listPipeWire
      : (await import('./protocol/pulseaudio.js')).listPulseAudio;
  const connection = new Connection(path, TIMEOUT_MS);
  if (question.isInBackground) connection.unref();
  return list(connection, question.wantsLevels ?? false).finally(() => connection.close());
}

/** A frozen server's queue of connections fills up, and then refuses more with EAGAIN. */
function answerOfError({ code }: NodeJS.ErrnoException): ServerAnswer {
  return code === 'ETIMEDOUT' || code === 'EAGAIN' ? 'frozen' : 'absent';
}
