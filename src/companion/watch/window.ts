import { clamp } from '../../base/clamp.js';
import { canvasFor, drawMessages, drawPanel, type Panel, type Row, rowAt } from './overlay.js';
import type { Player } from './player.js';

export interface Choice extends Omit<Row, 'key'> {
  choose: () => void;
}

/** A panel whose rows, if it has any, are chosen by number, arrow keys or mouse. */
export interface Screen extends Omit<Panel, 'selected'> {
  choices?: Choice[];
  /** The index of the choice that is highlighted at first. */
  current?: number;
}

/** Each has a number key. */
export const MOST_CHOICES = 9;

const MESSAGE_MS = { least: 2500, perCharacter: 60 };
const MOST_MESSAGES = 3;
const OVERLAY_ID = 1;
const NUMBER_KEYS = Array.from({ length: MOST_CHOICES }, (_, index) => `${index + 1}`);
const CHOICE_KEYS = [...NUMBER_KEYS, 'UP', 'DOWN', 'ENTER', 'KP_ENTER', 'MBTN_LEFT'];

type Section = 'keys' | 'choices' | 'popup';

/** What the user sees in mpv's window besides the picture, and the keys that work there. */
export class Window {
  readonly #player: Player;
  /** By topic, oldest first. */
  readonly #messages = new Map<string, { text: string; timer: NodeJS.Timeout }>();
  readonly #handlers = new Map<string, (key: string) => void>();
  #enabled: Section[] = [];
  /** What stands in for the picture. */
  #status: Screen | undefined;
  /** What the user has opened, over the picture or the status. */
  #popup: Screen | undefined;
  #selected = 0;
  #pixels = { w: 1280, h: 720 };
  #pointed: number | undefined;
  #drawn = '';

  constructor(player: Player) {
    this.#player = player;
    player.on('property', (name, value) => this.#onProperty(name, value));
    player.on('event', ({ event, args }) => {
      if (event !== 'client-message' || !Array.isArray(args)) return;
      this.#handlers.get(String(args[0]))?.(String(args[1]));
    });
    player.observe('osd-dimensions');
    player.observe('mouse-pos');
    this.#define('choices', CHOICE_KEYS, (key) => this.#onChoiceKey(key));
    this.#define('popup', ['ESC', 'MBTN_RIGHT'], () => this.open(undefined));
  }

  /** Takes these keys, by mpv's names for them, from mpv and from the user's input.conf. */
  bindKeys(keys: string[], repeating: string[], onKey: (key: string) => void): void {
    this.#define('keys', keys, onKey, repeating);
    this.#player.send('enable-section', 'alsa-bridge-keys', 'allow-hide-cursor+allow-vo-dragging');
  }

  setTitle(title: string): void {
    // mpv would expand a property's name after a dollar sign.
    this.#player.send('set_property', 'title', title.replaceAll('$', '$$$$'));
  }

  /** Undefined shows the picture. */
  setStatus(screen: Screen | undefined): void {
    const isNew = screen?.title !== this.#status?.title;
    this.#status = screen;
    if (isNew && !this.#popup) this.#selected = screen?.current ?? 0;
    this.#draw();
  }

  /** Opens a screen that Esc closes, as does opening it again. */
  open(screen: Screen | undefined): void {
    this.#popup = screen?.title === this.#popup?.title ? undefined : screen;
    this.#selected = this.#screen?.current ?? 0;
    this.#draw();
  }

  /** Shows a line for as long as it takes to read, in place of the last one on that topic. */
  tell(text: string, topic: string = text): void {
    this.retract(topic);
    const [oldest] = this.#messages.keys();
    if (oldest !== undefined && this.#messages.size >= MOST_MESSAGES) this.retract(oldest);
    const showMs = MESSAGE_MS.least + MESSAGE_MS.perCharacter * text.length;
    const timer = setTimeout(() => this.retract(topic), showMs).unref();
    this.#messages.set(topic, { text, timer });
    this.#draw();
  }

  retract(topic: string): void {
    clearTimeout(this.#messages.get(topic)?.timer);
    this.#messages.delete(topic);
    this.#draw();
  }

  get #screen(): Screen | undefined {
    return this.#popup ?? this.#status;
  }

  get #choices(): Choice[] {
    return this.#screen?.choices?.slice(0, MOST_CHOICES) ?? [];
  }

  get #panel(): Panel | undefined {
    const rows = this.#choices.map((choice, index) => ({ ...choice, key: `${index + 1}` }));
    const selected = Math.min(this.#selected, rows.length - 1);
    return this.#screen && { ...this.#screen, ...(rows.length > 0 && { rows, selected }) };
  }

  #define(
    section: Section,
    keys: string[],
    onKey: (key: string) => void,
    repeating: string[] = [],
  ) {
    const name = `alsa-bridge-${section}`;
    const lines = keys.map((key) => {
      const prefix = repeating.includes(key) ? 'repeatable ' : '';
      return `${key} ${prefix}script-message ${name} "${key}"`;
    });
    this.#handlers.set(name, onKey);
    this.#player.send('define-section', name, lines.join('\n'), 'force');
  }

  #onChoiceKey(key: string): void {
    const choices = this.#choices;
    const selected = Math.min(this.#selected, choices.length - 1);
    if (key === 'UP' || key === 'DOWN') {
      this.#selected = clamp(selected + (key === 'UP' ? -1 : 1), 0, choices.length - 1);
      this.#draw();
      return;
    }
    const typed = key.endsWith('ENTER') ? selected : Number(key) - 1;
    const choice = choices[key === 'MBTN_LEFT' ? (this.#pointed ?? -1) : typed];
    if (!choice) return;
    this.open(undefined);
    choice.choose();
  }

  #onProperty(name: string, value: unknown): void {
    const { w = 0, h = 0, x = 0, y = 0 } = (value ?? {}) as Record<string, number>;
    if (name === 'osd-dimensions' && w > 0 && h > 0) this.#pixels = { w, h };
    const panel = this.#panel;
    if (name === 'mouse-pos' && panel) {
      const canvas = canvasFor(this.#pixels.w / this.#pixels.h);
      const scale = canvas.height / this.#pixels.h;
      this.#pointed = rowAt(panel, canvas, x * scale, y * scale);
      this.#selected = this.#pointed ?? this.#selected;
    }
    this.#draw();
  }

  #draw(): void {
    this.#enableSections();
    const canvas = canvasFor(this.#pixels.w / this.#pixels.h);
    const panel = this.#panel;
    const messages = [...this.#messages.values()].map(({ text }) => text);
    const events = [...(panel ? drawPanel(panel, canvas) : []), ...drawMessages(messages, canvas)];
    const data = events.join('\n');
    if (data === this.#drawn) return;
    this.#drawn = data;
    // It is emptied and not removed, since mpv would hold up the picture to set up its fonts again.
    this.#player.send('osd-overlay', OVERLAY_ID, 'ass-events', data, canvas.width, canvas.height);
  }

  /** Outside a menu, the number keys and Esc are mpv's. */
  #enableSections(): void {
    const wanted: Section[] = [
      ...(this.#choices.length > 0 ? (['choices'] as const) : []),
      ...(this.#popup ? (['popup'] as const) : []),
    ];
    for (const section of ['choices', 'popup'] as const) {
      if (wanted.includes(section) === this.#enabled.includes(section)) continue;
      const command = wanted.includes(section) ? 'enable-section' : 'disable-section';
      this.#player.send(command, `alsa-bridge-${section}`);
    }
    this.#enabled = wanted;
  }
}
