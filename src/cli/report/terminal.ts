import { emitKeypressEvents, type Key } from 'node:readline';
import { isatty } from 'node:tty';
import { inBackground } from '../../companion/session/process-stat.js';
import { Outlet } from './outlet.js';
import type { Screen } from './view.js';

// The alternate screen, no cursor and no wrapping; then the reverse.
const ENTER = '\x1b[?1049h\x1b[?25l\x1b[?7l';
const LEAVE = '\x1b[?7h\x1b[?25h\x1b[?1049l';
const CLEAR = '\x1b[2J';

/** The terminal while the live view has it: the screen, the keys, and giving both back. */
export class Terminal {
  readonly hasKeys = isatty(0);
  readonly #outlet = new Outlet(1);
  readonly #onKey: (key: Key) => void;
  /** The lines on the screen; nothing when that is not known. */
  #shown: string[] | undefined;
  #entered = false;

  constructor(onKey: (key: Key) => void) {
    this.#onKey = onKey;
    // A terminal that has hung up fails every call, and SIGHUP is on its way.
    process.stdout.on('error', () => {}).on('resize', () => this.forget());
    if (this.hasKeys) {
      emitKeypressEvents(process.stdin.on('error', () => {}));
    }
    process.on('exit', () => this.leave());
  }

  get entered(): boolean {
    return this.#entered;
  }

  get screen(): Screen {
    const { NO_COLOR, LC_ALL, LC_CTYPE, LANG } = process.env;
    return {
      columns: process.stdout.columns || 80,
      rows: process.stdout.rows || 24,
      colour: !NO_COLOR,
      unicode: /utf-?8/i.test(LC_ALL || LC_CTYPE || LANG || ''),
    };
  }

  enter(): void {
    if (this.#entered) return;
    this.#entered = true;
    this.forget();
    this.#outlet.write(ENTER);
    if (this.hasKeys) process.stdin.setRawMode(true).on('keypress', this.#keypress).resume();
    // The size may have changed while another job had the terminal.
    process.kill(process.pid, 'SIGWINCH');
  }

  leave(): void {
    if (!this.#entered) return;
    this.#entered = false;
    this.#outlet.write(LEAVE);
    if (!this.hasKeys) return;
    process.stdin.off('keypress', this.#keypress).pause();
    if (!inBackground()) process.stdin.setRawMode(false);
  }

  /** Makes the next `draw` paint every line. */
  forget(): void {
    this.#shown = undefined;
  }

  /** Sends the lines that have changed. A terminal that is behind misses frames. */
  draw(lines: string[]): void {
    if (this.#outlet.behind) return;
    const shown = this.#shown ?? [];
    let text = this.#shown ? '' : CLEAR;
    for (let row = 0; row < Math.max(lines.length, shown.length); row++) {
      if (lines[row] !== shown[row]) text += `\x1b[${row + 1}H${lines[row] ?? ''}\x1b[K`;
    }
    this.#shown = lines;
    this.#outlet.write(text);
  }

  readonly #keypress = (_text: unknown, key: Key): void => this.#onKey(key);
}
