// What the window says, as ASS events for mpv's `osd-overlay`. Lengths are in the canvas's units.

import { printable } from '../../base/text.js';

export interface Row {
  /** Drawn as a key cap. */
  key: string;
  text: string;
  /** In grey, at the right. */
  detail?: string;
}

/** Covers the picture: a state to wait in, a menu, or the list of keys. */
export interface Panel {
  title: string;
  text?: string | undefined;
  rows?: Row[];
  /** The index of the row to highlight. */
  selected?: number;
  footer?: string;
}

export interface Canvas {
  width: number;
  height: number;
}

/** ASS has blue first. */
const COLOUR = {
  ground: '1C1512',
  card: '352A24',
  cap: '554439',
  text: 'F5F0EE',
  dim: 'B8A89C',
  accent: 'C5D14F',
};
const FONT = { title: 54, text: 30, small: 25 };
/** A generous mean width of a character, as a share of the font's size. */
const CHARACTER_WIDTH = 0.47;
const LINE_HEIGHT = 1.25;
const LEAST_CANVAS: Canvas = { width: 1000, height: 720 };
const COLUMN_WIDTH = 880;
const ROW_HEIGHT = 50;
const CAP_WIDTH = 110;
const MARGIN = 28;
const MOST_LINES = 8;
const ALIGN = { left: 4, centre: 5, right: 6 };

/** A canvas with the window's shape that holds any panel. */
export function canvasFor(aspect: number): Canvas {
  const height = Math.round(Math.max(LEAST_CANVAS.height, LEAST_CANVAS.width / aspect));
  return { width: Math.round(height * aspect), height };
}

/** Text from a device stays text. ASS cannot escape a backslash, but a word joiner disarms it. */
function asText(text: string): string {
  return printable(text).replaceAll('\\', '\\\u2060').replaceAll('{', '\\{');
}

function fitting(width: number, size: number): number {
  return Math.floor(width / (size * CHARACTER_WIDTH));
}

/** An estimate for DejaVu Sans, the widest of the usual fonts. mpv does not tell which it uses. */
function widthOf(text: string, size: number): number {
  const count = (characters: RegExp) => text.match(characters)?.length ?? 0;
  const [narrow, wide] = [count(/[ ijlftr.,:;'()/-]/g), count(/[mwMW%+×]|[\u2e80-\uffff]/g)];
  return size * (0.31 * narrow + 0.82 * wide + 0.53 * (text.length - narrow - wide));
}

function wrap(text: string, width: number, size: number): string[] {
  const most = fitting(width, size);
  const line = new RegExp(`\\S.{0,${most - 1}}(?=\\s|$)|\\S{${most}}`, 'gu');
  return text
    .split('\n')
    .flatMap((part) => part.match(line) ?? [])
    .slice(0, MOST_LINES);
}

function shorten(text: string, most: number): string {
  const characters = [...text];
  return characters.length > most ? `${characters.slice(0, most - 1).join('')}…` : text;
}

interface Pen {
  size: number;
  colour: string;
  align: number;
  isBold?: boolean;
}

/** `y` is the line's middle. */
function label(text: string, x: number, y: number, { size, colour, align, isBold }: Pen): string {
  const style = `\\fs${size}\\b${isBold ? 1 : 0}\\1c&H${colour}&\\1a&H00&\\bord0\\shad0\\q2`;
  return `{\\an${align}\\pos(${x},${y})${style}}${asText(text)}`;
}

interface Box extends Canvas {
  x: number;
  y: number;
  radius?: number;
}

function box({ x, y, width, height, radius = 10 }: Box, colour: string, alpha = '00'): string {
  const [w, h, r] = [Math.round(width), Math.round(height), radius];
  const outline = [
    `m ${r} 0 l ${w - r} 0 b ${w} 0 ${w} 0 ${w} ${r}`,
    `l ${w} ${h - r} b ${w} ${h} ${w} ${h} ${w - r} ${h}`,
    `l ${r} ${h} b 0 ${h} 0 ${h} 0 ${h - r} l 0 ${r} b 0 0 0 0 ${r} 0`,
  ];
  const style = `\\1c&H${colour}&\\1a&H${alpha}&\\bord0\\shad0`;
  return `{\\an7\\pos(${x},${y})${style}\\p1}${outline.join(' ')}`;
}

/** Where the parts of a panel begin, with the whole in the middle of the canvas. */
function layOut({ text = '', rows = [] }: Panel, canvas: Canvas) {
  const lines = wrap(text, COLUMN_WIDTH, FONT.text);
  const titleHeight = FONT.title * 1.6;
  const textHeight =
    lines.length * FONT.text * LINE_HEIGHT + (lines.length && rows.length && MARGIN);
  const top = (canvas.height - MARGIN - titleHeight - textHeight - rows.length * ROW_HEIGHT) / 2;
  const left = (canvas.width - COLUMN_WIDTH) / 2;
  return { lines, left, top, textTop: top + titleHeight, rowsTop: top + titleHeight + textHeight };
}

function drawRow({ key, text, detail = '' }: Row, x: number, top: number, isSelected: boolean) {
  const y = top + ROW_HEIGHT / 2;
  const textLeft = x + CAP_WIDTH + MARGIN;
  const room = x + COLUMN_WIDTH - textLeft - MARGIN - widthOf(detail, FONT.small);
  const cap = { x: x + 8, y: top + 7, width: CAP_WIDTH, height: ROW_HEIGHT - 14, radius: 8 };
  return [
    ...(isSelected
      ? [box({ x, y: top, width: COLUMN_WIDTH, height: ROW_HEIGHT }, COLOUR.card)]
      : []),
    box(cap, isSelected ? COLOUR.accent : COLOUR.cap),
    label(key, cap.x + CAP_WIDTH / 2, y, {
      size: FONT.small,
      colour: isSelected ? COLOUR.ground : COLOUR.text,
      align: ALIGN.centre,
      isBold: true,
    }),
    label(shorten(text, fitting(room, FONT.text)), textLeft, y, {
      size: FONT.text,
      colour: COLOUR.text,
      align: ALIGN.left,
    }),
    label(detail, x + COLUMN_WIDTH - 16, y, {
      size: FONT.small,
      colour: COLOUR.dim,
      align: ALIGN.right,
    }),
  ];
}

export function drawPanel(panel: Panel, canvas: Canvas): string[] {
  const { title, rows = [], selected, footer = '' } = panel;
  const { lines, left, top, textTop, rowsTop } = layOut(panel, canvas);
  const middle = canvas.width / 2;
  const centred = { colour: COLOUR.dim, align: ALIGN.centre };
  return [
    box({ x: 0, y: 0, ...canvas, radius: 0 }, COLOUR.ground, '14'),
    label(
      shorten(title, fitting(canvas.width - 4 * MARGIN, FONT.title)),
      middle,
      top + FONT.title / 2,
      {
        ...centred,
        size: FONT.title,
        colour: COLOUR.text,
      },
    ),
    ...lines.map((line, index) =>
      label(line, middle, textTop + (index + 0.5) * FONT.text * LINE_HEIGHT, {
        ...centred,
        size: FONT.text,
      }),
    ),
    ...rows.flatMap((row, index) =>
      drawRow(row, left, rowsTop + index * ROW_HEIGHT, index === selected),
    ),
    label(footer, middle, canvas.height - 1.3 * MARGIN, { ...centred, size: FONT.small }),
  ];
}

/** The index of the panel's row at a point of the canvas, if there is one. */
export function rowAt(panel: Panel, canvas: Canvas, x: number, y: number): number | undefined {
  const { left, rowsTop } = layOut(panel, canvas);
  const index = Math.floor((y - rowsTop) / ROW_HEIGHT);
  return x >= left && x <= left + COLUMN_WIDTH && panel.rows?.[index] ? index : undefined;
}

/** Cards in the top left corner, one under the other. */
export function drawMessages(messages: string[], canvas: Canvas): string[] {
  const [padding, lineHeight] = [18, FONT.small * LINE_HEIGHT];
  const widest = Math.min(COLUMN_WIDTH, canvas.width - 2 * MARGIN - 3 * padding);
  let y = MARGIN;
  return messages.flatMap((message) => {
    const lines = wrap(message, widest, FONT.small);
    const width = Math.max(0, ...lines.map((line) => widthOf(line, FONT.small))) + 2.5 * padding;
    const card = { x: MARGIN, y, width, height: lines.length * lineHeight + padding };
    y += card.height + padding / 2;
    return [
      box(card, COLOUR.card, '18'),
      box({ ...card, width: 6, radius: 3 }, COLOUR.accent),
      ...lines.map((line, index) =>
        label(line, MARGIN + 1.3 * padding, card.y + padding / 2 + (index + 0.5) * lineHeight, {
          size: FONT.small,
          colour: COLOUR.text,
          align: ALIGN.left,
        }),
      ),
    ];
  });
}
