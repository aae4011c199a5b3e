import { once } from 'node:events';
import { type CommandActions, perform } from '../../companion/control/perform.js';
import type { ControlServer } from '../../companion/control/server.js';
import { type Failure, toFailure } from '../../companion/session/failure.js';
import { recordsToStdout } from '../../companion/session/recording.js';
import type { Controls, Session } from '../../companion/session/session.js';
import type { Viewer } from '../../companion/viewers/viewer.js';
import { createReporter, type ReportOptions } from '../report/create-reporter.js';
import type { Reporter } from '../report/outlet.js';
import {
  ENDING_SIGNALS,
  followProcess,
  followStdin,
  leaveTerminalModesAlone,
  tellLauncher,
} from './lifelines.js';

const VIEWER_ONLY_SIGNALS: NodeJS.Signals[] = ['SIGUSR1', 'SIGUSR2'];
// Stopping takes a fade's time. Only a driver or a reader that hangs takes this long.
const EXIT_DEADLINE_MS = 2000;
// As long as the library waits for a slow disk to take a recording's end.
const RECORDING_DEADLINE_MS = 30_000;

export interface SuperviseOptions extends ReportOptions {
  title: string;
  socket?: string | undefined;
  store?: CommandActions['store'];
  setCapture?: CommandActions['setCapture'];
  record?: string | undefined;
  /** About the command line, for the reporter to give first. */
  warnings?: string[] | undefined;
  /** How long to play. */
  seconds?: number | undefined;
  viewer?: string[] | undefined;
  /** The node that the viewer shows, if that is known. */
  video?: string | undefined;
  restartViewer?: boolean | undefined;
  /** The viewer of `watch`. It starts at once, and any signal closes it. */
  window?: Viewer | undefined;
  mpvSocket?: string | undefined;
  /** The C drop-in has started us, and steers through standard input. */
  dropIn?: boolean | undefined;
  followPid?: number | undefined;
  exitOnStdinClose?: boolean | undefined;
  /** The session comes and goes, so a failure of it is not the end of the command. */
  onDemand?: boolean | undefined;
}

/** Decides when the session plays. */
type Driver = (controls: Controls) => Promise<void>;

/** The life of the process around a session: what steers it, who hears of it, and what ends it. */
class Supervisor {
  readonly #session: Session;
  readonly #options: SuperviseOptions;
  readonly #ending = new AbortController();
  #reporter: Reporter | undefined;
  #viewer: Viewer | undefined;
  #wasAskedToEnd = false;
  #error: { cause: unknown } | undefined;

  constructor(session: Session, options: SuperviseOptions) {
    this.#session = session;
    this.#options = options;
  }

  async run(drive: Driver): Promise<void> {
    const { signal: ending } = this.#ending;
    const ended = once(ending, 'abort');
    this.#hearSignals();
    let control: Promise<ControlServer | undefined> | undefined;
    try {
      await this.#prepare();
      if (!ending.aborted) {
        control = this.#listen();
        await drive({ ending, quit: this.#quit, fail: this.#fail });
      }
    } catch (error) {
      this.#fail(error);
    }
    await ended;

    const stopped = this.#session.stop();
    const status = await this.#viewer?.exited.catch(() => undefined);
    process.exitCode = this.#options.window && this.#wasAskedToEnd ? 0 : status;
    const recordingMs = this.#options.record === undefined ? 0 : RECORDING_DEADLINE_MS;
    setTimeout(() => process.exit(), EXIT_DEADLINE_MS + recordingMs).unref();
    await stopped;
    await (await control)?.close();
    this.#reporter?.close(this.#error && toFailure(this.#error.cause));
    if (this.#error) throw this.#error.cause;
  }

  async #prepare(): Promise<void> {
    const { viewer, mpvSocket, followPid, exitOnStdinClose, dropIn, onDemand } = this.#options;
    if (followPid !== undefined) this.#untilEnd(followProcess(followPid, this.#quit));
    if (exitOnStdinClose) this.#untilEnd(followStdin(this.#quit));
    const isViewersChild = followPid !== undefined || exitOnStdinClose || dropIn;
    if (isViewersChild) leaveTerminalModesAlone();
    // In each of these cases the terminal is a viewer's.
    const plain = this.#options.plain || !!viewer || !!this.#options.window || isViewersChild;
    const options = { ...this.#options, plain, actions: this.#actions() };
    this.#reporter = await createReporter(this.#session, options);
    const { warnings = [], seconds } = this.#options;
    for (const message of warnings) {
      this.#session.emit('notice', { code: 'OPTION_NOT_APPLIED', message });
    }
    this.#whenUnderWay(tellLauncher);
    if (seconds) {
      this.#session.once('started', () => setTimeout(this.#quit, seconds * 1000).unref());
    }
    if (this.#options.window) this.#startViewer(this.#options.window);
    if (viewer || mpvSocket !== undefined) await this.#prepareViewer();

    this.#session.on('failed', (error) => {
      const failure = toFailure(error);
      // A picture without sound is better than having the viewer taken away.
      const goesOn = this.#viewer || (onDemand && failure.code !== 'INVALID_ARGUMENT');
      if (goesOn) this.#warn(failure);
      else this.#fail(error);
    });
  }

  /**
   * The viewer's process is made before any device is opened, so that it inherits no lowered
   * limit. Its program starts once the session is under way.
   */
  async #prepareViewer(): Promise<void> {
    const {
      viewer: command,
      video,
      restartViewer: restart,
      mpvSocket,
      exitOnStdinClose,
    } = this.#options;
    const { prepareViewer } = await import('../../companion/viewers/prepare.js');
    const stdin = exitOnStdinClose ? 'ignore' : 'inherit';
    const viewer = prepareViewer(
      this.#session,
      { command, video, restart, mpvSocket, stdin, sparesStdout: recordsToStdout(this.#options) },
      this.#ending.signal,
    );
    if (!viewer) return;
    this.#whenUnderWay(() => this.#startViewer(viewer));
    for (const signal of VIEWER_ONLY_SIGNALS) process.on(signal, () => this.#viewer?.pass(signal));
  }

  #startViewer(viewer: Viewer): void {
    if (this.#ending.signal.aborted) return;
    this.#viewer = viewer;
    viewer.start();
    viewer.exited.then(() => this.#ending.abort(), this.#fail);
  }

  /** Calls back once, with the first word from the session: it plays, or it waits. */
  #whenUnderWay(callback: () => void): void {
    // A promise calls back after the reporter's line, which would otherwise land in a viewer's.
    void new Promise<unknown>((resolve) => {
      this.#session.once('started', resolve).once('remark', resolve);
      this.#session.on('notice', ({ code }) => code === 'WAITING' && resolve(code));
    }).then(callback);
  }

  #hearSignals(): void {
    for (const signal of ENDING_SIGNALS) {
      process.on(signal, () => {
        if (this.#viewer && this.#options.viewer && signal !== 'SIGTERM') this.#viewer.pass(signal);
        else this.#quit();
      });
    }
  }

  async #listen(): Promise<ControlServer | undefined> {
    try {
      const { listenForControl } = await import('../../companion/control/server.js');
      return await listenForControl(this.#options.socket, (request) =>
        perform(request, this.#session, this.#actions()),
      );
    } catch (error) {
      const { code, message } = toFailure(error);
      this.#warn({ code, message: `ctl cannot reach this bridge: ${message}` });
      return undefined;
    }
  }

  #actions(): CommandActions {
    const { store, setCapture } = this.#options;
    return { quit: this.#quit, store, setCapture };
  }

  #warn(failure: Failure): void {
    this.#reporter?.warn(failure);
  }

  #untilEnd(release: () => void): void {
    this.#ending.signal.addEventListener('abort', release);
  }

  readonly #quit = (): void => {
    this.#wasAskedToEnd = true;
    this.#viewer?.terminate();
    this.#ending.abort();
  };

  readonly #fail = (cause: unknown): void => {
    if (!this.#ending.signal.aborted) this.#error = { cause };
    this.#quit();
  };
}

/** Resolves when the command is over, with a viewer's status in `process.exitCode`. */
export function supervise(
  session: Session,
  options: SuperviseOptions,
  drive: Driver,
): Promise<void> {
  return new Supervisor(session, options).run(drive);
}
