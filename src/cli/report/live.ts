import type { Key } from 'node:readline';
import ringBuffer from 'ring-buffer-ts';
import type { Side } from '../../base/formats.js';
import { type CommandActions, perform } from '../../companion/control/perform.js';
import { toRequest } from '../../companion/control/protocol.js';
import { describeRecordingStart } from '../../companion/session/describe.js';
import { type Failure, signed, toFailure } from '../../companion/session/failure.js';
import { type DeviceChoice, devicesToOffer } from '../../companion/session/outputs.js';
import { inBackground } from '../../companion/session/process-stat.js';
import type { Session } from '../../companion/session/session.js';
import { Outlet, type Reporter } from './outlet.js';
import { describeStart, deviceName } from './plain.js';
import { Terminal } from './terminal.js';
import { renderView } from './view.js';

const { RingBuffer } = ringBuffer;
type History<Item> = InstanceType<typeof RingBuffer<Item>>;

// As often as the statistics change.
const FRAME_MS = 200;
const FRAMES_PER_HISTORY_POINT = 5;
const HISTORY_POINTS = 40;
const LOG_ENTRIES = 50;
// A quarter of a video frame or so: fine enough for lip-sync, coarse enough to get there.
const LIP_SYNC_STEP_MS = 10;
const VOLUME_STEP_PERCENT = 5;

const MENU_KEYS = new Map<string | undefined, Side>([
  ['o', 'playback'],
  ['c', 'capture'],
]);

function commandForKey(key: Key, session: Session): [command: string, value?: string] | undefined {
  if (key.ctrl) return key.name === 'c' || key.name === 'd' ? ['stop'] : undefined;
  switch (key.name ?? key.sequence) {
    case 'q':
      return ['stop'];
    case 'm':
      return ['mute', 'toggle'];
    case 'p':
      return [session.state === 'paused' ? 'resume' : 'pause'];
    case '+':
    case '=':
    case 'up':
      return ['volume', `+${VOLUME_STEP_PERCENT}%`];
    case '-':
    case 'down':
      return ['volume', `-${VOLUME_STEP_PERCENT}%`];
    case ']':
    case 'right':
      return ['latency', `+${LIP_SYNC_STEP_MS}`];
    case '[':
    case 'left':
      return ['latency', `-${LIP_SYNC_STEP_MS}`];
    default:
      return undefined;
  }
}

/** The live view. Sent to the background it prints plain lines, until it is brought back. */
export class LiveReporter implements Reporter {
  readonly #session: Session;
  readonly #title: string;
  readonly #actions: CommandActions;
  readonly #terminal = new Terminal((key) => this.#press(key));
  readonly #errors = new Outlet(2);
  readonly #log = new RingBuffer<string>(LOG_ENTRIES);
  /** The plain lines that the view has covered; they are printed when it goes. */
  readonly #unprinted = new RingBuffer<string>(LOG_ENTRIES);
  readonly #errorsMs: History<number | null>[] = [];
  readonly #names = new Map<string, string>();
  readonly #timer = setInterval(() => this.#tick(), FRAME_MS);
  /** The devices that a digit chooses from. Any other key closes it. */
  #menu: { side: Side; choices: DeviceChoice[] } | undefined;
  #frames = 0;
  #hasNews = false;

  constructor(session: Session, title: string, actions: CommandActions) {
    this.#session = session;
    this.#title = title;
    this.#actions = actions;
    session.on('started', (stats) => this.#say(describeStart(stats)));
    session.on('notice', ({ message }) => this.#note(message));
    session.on('recording', (recording) => this.#say(describeRecordingStart(recording)));
    // The view itself shows what a remark would tell.
    session.on('remark', (message) => this.#terminal.entered || this.#say(message));
    // After a replug, a card's number may be another card's.
    session.on('change', () => this.#names.clear());
    process.on('SIGTSTP', this.#suspend);
  }

  warn({ message }: Failure): void {
    this.#note(message);
  }

  close(): void {
    clearInterval(this.#timer);
    process.off('SIGTSTP', this.#suspend);
    this.#leave();
  }

  #note(message: string): void {
    this.#log.add(`${new Date().toTimeString().slice(0, 8)} ${message}`);
    this.#say(message);
  }

  #say(message: string): void {
    this.#hasNews = true;
    if (this.#terminal.entered) this.#unprinted.add(message);
    else this.#errors.write(signed(message));
  }

  #leave(): void {
    this.#terminal.leave();
    this.#errors.write(this.#unprinted.toArray().map(signed).join(''));
    this.#unprinted.clear();
  }

  readonly #suspend = (): void => {
    this.#leave();
    process.off('SIGTSTP', this.#suspend);
    // Returns when we are continued.
    process.kill(process.pid, 'SIGTSTP');
    process.on('SIGTSTP', this.#suspend);
  };

  #press(key: Key): void {
    // Raw mode leaves Ctrl-Z to us. It is meant for the whole job, which may hold `npm start`.
    if (key.ctrl && key.name === 'z') {
      this.#leave();
      process.kill(0, 'SIGTSTP');
      return;
    }
    if (key.ctrl && key.name === 'l') this.#terminal.forget();
    const menu = this.#menu;
    this.#menu = undefined;
    const chosen = menu?.choices[Number(key.sequence) - 1];
    const side = key.ctrl ? undefined : MENU_KEYS.get(key.name);
    const command = commandForKey(key, this.#session);
    if (menu && chosen) {
      const output = menu.side === 'playback' ? this.#session.outputs[0]?.playback : undefined;
      this.#perform(menu.side, chosen.name, output);
    } else if (side && side !== menu?.side) void this.#offer(side);
    else if (command) this.#perform(...command);
    this.#draw();
  }

  #perform(command: string, value?: string, output?: string): void {
    perform(toRequest(command, value, output), this.#session, this.#actions).catch((error) =>
      this.warn(toFailure(error)),
    );
  }

  async #offer(side: Side): Promise<void> {
    try {
      this.#menu = { side, choices: await devicesToOffer(side) };
    } catch (error) {
      this.warn(toFailure(error));
    }
    this.#draw();
  }

  #tick(): void {
    if (this.#frames++ % FRAMES_PER_HISTORY_POINT === 0) this.#record();
    if (inBackground()) this.#leave();
    // Until there is something to show, an error should not come with a flash of the screen.
    else if (this.#hasNews) this.#terminal.enter();
    this.#draw();
  }

  #record(): void {
    for (const [index, stats] of this.#session.status().outputs.entries()) {
      this.#errorsMs[index] ??= new RingBuffer(HISTORY_POINTS);
      const { latencyMs, targetLatencyMs } = stats;
      this.#errorsMs[index].add(latencyMs === null ? null : latencyMs - targetLatencyMs);
    }
  }

  #deviceName(pcm: string, side: Side): string {
    const name = this.#names.get(side + pcm) ?? deviceName(pcm, side);
    this.#names.set(side + pcm, name);
    return name;
  }

  #draw(): void {
    if (!this.#terminal.entered) return;
    const view = {
      title: this.#title,
      status: this.#session.status(),
      errorsMs: this.#errorsMs.map((history) => history.toArray()),
      log: this.#log.toArray(),
      keys: this.#terminal.hasKeys,
      menu: this.#menu,
      deviceName: (pcm: string, side: Side) => this.#deviceName(pcm, side),
    };
    this.#terminal.draw(renderView(view, this.#terminal.screen));
  }
}
