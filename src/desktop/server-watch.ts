import { constants } from 'node:os';
import { desktopAddon, type NativeServerMonitor } from '../native/desktop.js';
import { type ServerState, toServerState } from './server-state.js';
import { ServerProcess, type ServerSocket, serverSockets } from './sound-server.js';

/** Why a sound server's state is not known. Only `absent` means that there is no server. */
export type ServerFailure =
  | 'absent'
  /** It is there, but neither answers nor works. */
  | 'frozen'
  /** It does not let this user in. */
  | 'refused'
  /** It hangs up, or its answer makes no sense. */
  | 'unreadable'
  /** Its client library is not installed. */
  | 'no-library'
  /** This process is short of descriptors, threads or memory. */
  | 'unasked';

export type ServerAnswer = ServerState | ServerFailure;

const { EACCES, EAGAIN, ECONNREFUSED, EMFILE, ENFILE, ENOENT, ENOMEM, EPERM, ETIMEDOUT } =
  constants.errno;
/** Node has no name for it. */
export const ELIBACC = 79;

const FAILURES: Readonly<Record<number, ServerFailure>> = {
  [ECONNREFUSED]: 'absent',
  [ENOENT]: 'absent',
  // A frozen server's queue of connections fills up.
  [EAGAIN]: 'frozen',
  [ETIMEDOUT]: 'frozen',
  [EACCES]: 'refused',
  [EPERM]: 'refused',
  [ELIBACC]: 'no-library',
  [EMFILE]: 'unasked',
  [ENFILE]: 'unasked',
  [ENOMEM]: 'unasked',
};

/** How long an answer may be overdue: from a server that stands still, and from one that works. */
const FROZEN_AFTER_SECONDS = { idle: 3, working: 30 };
const PING_INTERVAL_MS = 1000;
/** Looking for sockets is most of what a wait for a server costs. */
const LOOK_INTERVAL_MS = 250;
/** The wait before the next attempt to connect doubles from the first to the last. */
const RETRY_MS = { first: LOOK_INTERVAL_MS, last: 1000 };
/** A watch that nobody has asked for this long gives up its connection and its thread. */
const LINGER_MS = 5000;
/** How often a question asks its watch, so that the watch does not end first. */
const KEEP_ALIVE_MS = 1000;

interface Connection {
  socket: ServerSocket;
  monitor: NativeServerMonitor;
  process: ServerProcess;
  hasAnswered: boolean;
}

interface WatchOptions {
  wantsLevels?: boolean;
  /** By default, the server that has the sound. */
  sockets?: () => ServerSocket[];
  onChange?: () => void;
}

/** The watches that have a thread. The process would wait for each at its exit. */
const connected = new Set<ServerWatch>();

function closeAll(): void {
  for (const watch of connected) watch.close();
}

/**
 * Follows the user's sound server by its events, for callers that must not wait. It connects when
 * it is asked, again after any failure, and never keeps the process alive.
 */
export class ServerWatch {
  readonly #options: WatchOptions;
  #answer: ServerAnswer | undefined;
  #connection: Connection | undefined;
  /** The sockets of the last attempt, as text. A server that starts makes a new socket. */
  #triedSockets = '';
  #untried: ServerSocket[] = [];
  #retry = { atMs: -Infinity, waitMs: RETRY_MS.first };
  #lookedAtMs = -Infinity;
  #pingedAtMs = -Infinity;
  #linger: NodeJS.Timeout | undefined;

  constructor(options: WatchOptions = {}) {
    this.#options = options;
  }

  /** What it knows already. This connects to nothing. */
  get known(): ServerAnswer | undefined {
    return this.#answer;
  }

  /** The latest answer, or undefined until there is one. This costs the server nothing. */
  latest(): ServerAnswer | undefined {
    if (!this.#connection) this.#connectWhenDue();
    this.#linger?.refresh();
    return this.#answer;
  }

  /** As `latest`, and it checks that the server still answers, since a freeze sends no event. */
  current(): ServerAnswer | undefined {
    const answer = this.latest();
    const now = performance.now();
    if (now - this.#pingedAtMs >= PING_INTERVAL_MS) {
      this.#pingedAtMs = now;
      this.#connection?.monitor.ping();
    }
    return answer;
  }

  close(): void {
    this.#disconnect();
    this.#answer = undefined;
    this.#triedSockets = '';
  }

  #connectWhenDue(): void {
    const now = performance.now();
    if (this.#triedSockets !== '' && now - this.#lookedAtMs < LOOK_INTERVAL_MS) return;
    this.#lookedAtMs = now;
    const sockets = (this.#options.sockets ?? serverSockets)();
    const text = JSON.stringify(sockets);
    const isNew = text !== this.#triedSockets;
    const overdueMs = now - this.#retry.atMs;
    if (!isNew && (overdueMs < 0 || sockets.length === 0)) return;
    // A failure stands during the next attempt, unless it is too old to say anything about now.
    if (isNew || overdueMs > RETRY_MS.last) {
      this.#answer = undefined;
      this.#retry.waitMs = RETRY_MS.first;
    }
    this.#triedSockets = text;
    this.#untried = sockets;
    this.#tryNextSocket('absent');
  }

  #tryNextSocket(failureSoFar: ServerFailure): void {
    const socket = this.#untried.shift();
    if (!socket) {
      this.#fail(failureSoFar);
      return;
    }
    const { wantsLevels = false } = this.#options;
    const request = { isPipeWire: socket.server === 'pipewire', path: socket.path, wantsLevels };
    try {
      const monitor = new (desktopAddon().ServerMonitor)(request, () => {
        if (this.#connection?.monitor === monitor) this.#read(this.#connection, failureSoFar);
      });
      this.#connection = {
        socket,
        monitor,
        process: new ServerProcess(socket),
        hasAnswered: false,
      };
    } catch {
      this.#fail('unasked');
      return;
    }
    this.#linger = setTimeout(() => this.close(), LINGER_MS).unref();
    if (connected.size === 0) process.on('exit', closeAll);
    connected.add(this);
  }

  #read(connection: Connection, failureSoFar: ServerFailure): void {
    const { objects, silentSeconds, errno } = connection.monitor.takeReport();
    if (errno !== 0) {
      this.#disconnect();
      const failure = FAILURES[errno] ?? 'unreadable';
      if (connection.hasAnswered) this.#fail('absent');
      // PipeWire's sound can be reached through its PulseAudio socket too.
      else if (failure === 'absent') this.#tryNextSocket(failureSoFar);
      else if (failure === 'no-library') this.#tryNextSocket(failure);
      else this.#fail(failure);
    } else if (objects) {
      connection.hasAnswered = true;
      this.#retry.waitMs = RETRY_MS.first;
      this.#setAnswer(toServerState(connection.socket, objects));
    } else if (silentSeconds > 0 && this.#answer !== 'frozen') {
      const limit = FROZEN_AFTER_SECONDS[connection.process.hasWorked() ? 'working' : 'idle'];
      if (silentSeconds >= limit) this.#setAnswer('frozen');
    }
  }

  #fail(failure: ServerFailure): void {
    const { waitMs } = this.#retry;
    this.#retry = { atMs: performance.now() + waitMs, waitMs: Math.min(2 * waitMs, RETRY_MS.last) };
    this.#setAnswer(failure);
  }

  #setAnswer(answer: ServerAnswer): void {
    if (answer === this.#answer) return;
    this.#answer = answer;
    this.#options.onChange?.();
  }

  #disconnect(): void {
    this.#connection?.monitor.close();
    this.#connection = undefined;
    clearTimeout(this.#linger);
    this.#linger = undefined;
    if (connected.delete(this) && connected.size === 0) process.off('exit', closeAll);
  }
}

const listeners = new Set<() => void>();

/** The one watch that all of this process's locators share. */
export const sharedWatch: ServerWatch = new ServerWatch({
  onChange: () => {
    for (const listener of listeners) listener();
  },
});

/** Calls the listener whenever the locators have news from the server. Returns what ends that. */
export function onServerChange(listener: () => void): () => void {
  listeners.add(listener);
  return () => void listeners.delete(listener);
}

interface Question {
  wantsLevels?: boolean;
  /** The wait for the answer does not keep the process alive. */
  isInBackground?: boolean;
  /** By default, the server that has the sound. */
  sockets?: ServerSocket[];
}

/** What the user's sound server has now, from a connection of its own. Never rejects. */
export function askServer(question: Question = {}): Promise<ServerAnswer> {
  const { wantsLevels = false, isInBackground, sockets = serverSockets() } = question;
  return new Promise((resolve) => {
    const watch: ServerWatch = new ServerWatch({
      wantsLevels,
      sockets: () => [...sockets],
      onChange: () => {
        resolve(watch.known ?? 'absent');
        clearInterval(keepAlive);
        watch.close();
      },
    });
    const keepAlive = setInterval(() => watch.latest(), KEEP_ALIVE_MS);
    if (isInBackground) keepAlive.unref();
    watch.latest();
  });
}

export function stateOf(answer: ServerAnswer | undefined): ServerState | undefined {
  return typeof answer === 'object' ? answer : undefined;
}
