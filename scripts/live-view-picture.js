// Usage: node scripts/live-view-picture.js
// Runs the built demo in tmux, and draws what is on its screen as docs/live-view.svg.

import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { ROOT } from './lib/shell.js';

const COLUMNS = 80;
const CELL = { width: 9, height: 20 };
const MARGIN = 18;
// Long enough to fill the history.
const RUN_SECONDS = 32;
const BARS = '▁▂▃▄▅▆▇';
const PLAIN = '#d7dde5';
/** @type {Record<string, string>} By SGR code. */
const COLOURS = {
  1: '#ffffff',
  2: '#8b949e',
  31: '#f47067',
  32: '#57c26a',
  33: '#e3b341',
  36: '#56c8d8',
};

async function captureScreen() {
  const folder = mkdtempSync(join(tmpdir(), 'live-view-'));
  const env = { PATH: process.env.PATH, LANG: 'C.UTF-8', XDG_RUNTIME_DIR: folder };
  const server = ['-u', '-f', '/dev/null', '-S', join(folder, 'tmux')];
  /** @param {string[]} words */
  const tmux = (...words) => execFileSync('tmux', [...server, ...words], { env, encoding: 'utf8' });
  tmux('new', '-d', '-x', `${COLUMNS}`, process.execPath, join(ROOT, 'dist/cli.js'), 'demo');
  await sleep(RUN_SECONDS * 1000);
  const screen = tmux('capture-pane', '-p', '-e');
  tmux('kill-server');
  rmSync(folder, { recursive: true, force: true });
  return screen.trimEnd();
}

/**
 * Bars are shapes, and each letter has its own place, so that no font can shift them.
 * @param {string} word
 * @param {{ column: number, row: number, colour: string }} place
 */
function draw(word, { column, row, colour }) {
  const [x, y] = [MARGIN + column * CELL.width, MARGIN + (row + 0.75) * CELL.height];
  const height = word === '■' ? 10 : 2 * (BARS.indexOf(word) + 1);
  if (height > 0) {
    return `<rect x="${x}" y="${y - height}" width="${CELL.width - 1}" height="${height}" fill="${colour}"/>`;
  }
  const letters = [...word].map((letter, index) => {
    const text = /[<>&]/.test(letter) ? `&#${letter.charCodeAt(0)};` : letter;
    return `<tspan x="${x + index * CELL.width}">${text}</tspan>`;
  });
  return `<text y="${y}" fill="${colour}">${letters.join('')}</text>`;
}

const place = { column: 0, row: 0, colour: PLAIN };
const shapes = [];
const token = new RegExp(`\x1b\\[([\\d;]*)m|[■${BARS}\n ]|[^\x1b■${BARS}\n ]+`, 'g');
for (const [text, codes] of (await captureScreen()).matchAll(token)) {
  if (codes !== undefined) {
    for (const code of codes.split(';')) {
      if (code === '0') place.colour = PLAIN;
      // Dim and bold stand for colours here, which a return to the default colour must not undo.
      else if (code === '39' && ![COLOURS[1], COLOURS[2]].includes(place.colour))
        place.colour = PLAIN;
      else place.colour = COLOURS[code] ?? place.colour;
    }
  } else if (text === '\n') {
    Object.assign(place, { column: 0, row: place.row + 1 });
  } else {
    if (text !== ' ') shapes.push(draw(text, place));
    place.column += text.length;
  }
}

const width = 2 * MARGIN + (COLUMNS - 1) * CELL.width;
const height = 2 * MARGIN + (place.row + 1) * CELL.height;
writeFileSync(
  join(ROOT, 'docs/live-view.svg'),
  `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" font-family="DejaVu Sans Mono, Menlo, Consolas, monospace" font-size="15">
<title>The live view of alsa-bridge demo</title>
<rect width="100%" height="100%" rx="8" fill="#161b22"/>
${shapes.join('\n')}
</svg>
`,
);
