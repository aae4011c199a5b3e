import { printable } from '../base/text.js';

export type Point = readonly [x: number, y: number];

export interface Series {
  /** For the legend. Leave it empty where the axes say it all. */
  name: string;
  /** A point that is not finite is left out, and breaks a line. */
  points: readonly Point[];
  /** Default `line`. `joined-dots` is both, and `area` fills the polygon through the points. */
  style?: 'line' | 'dots' | 'joined-dots' | 'area';
}

export interface Axis {
  label: string;
  unit: string;
  /** Values that the axis shows even when no point lies there, such as 0. */
  include?: readonly number[];
}

export interface Panel {
  x: Axis;
  y: Axis;
  series: readonly Series[];
}

export interface Heading {
  title: string;
  subtitle?: string;
  /** Lines under the chart. */
  notes?: readonly string[];
}

interface Scale {
  min: number;
  max: number;
  ticks: { value: number; label: string }[];
}

const WIDTH = 800;
const MARGIN = 24;
const PLOT = { left: 84, right: WIDTH - 32, top: 72 };
const PANEL_HEIGHT = { alone: 280, stacked: 180 };
/** The room under a panel, for its ticks and its caption. */
const PANEL_GAP = 68;
const DOT_SIZE = 6;
const TEXT_ROW = 22;
/** Leaves room for a label between two ticks, on either axis. */
const MOST_INTERVALS = 7;
/** A generous mean width of a character, as the viewer's font is not known. */
const CHARACTER_EM = 0.56;
/** Okabe and Ito's colours, which stay apart for colour-blind readers; blue lightened for dark. */
const COLOURS = ['#1f83c9', '#d55e00', '#009e73', '#cc79a7', '#e69f00', '#56b4e9'];

// The chart brings its own background, so it reads on any page, whichever theme is in force.
const STYLE = `
text{font-family:system-ui,"Segoe UI",Helvetica,Arial,sans-serif;font-size:13px;fill:#57606a}
.title{font-size:17px;font-weight:600;fill:#1f2328}
.page{fill:#fff;stroke:#d0d7de}.grid{stroke:#e6eaef}
@media (prefers-color-scheme:dark){
text{fill:#9da7b3}.title{fill:#e6edf3}.page{fill:#0d1117;stroke:#30363d}.grid{stroke:#232932}}
`;

/** One panel as a whole SVG document. */
export function renderChart(chart: Heading & Panel): string {
  return renderPanels(chart, [chart]);
}

/** Panels above one another, as a whole SVG document. They share the legend of the first. */
export function renderPanels(heading: Heading, panels: readonly Panel[]): string {
  const { title, subtitle = '', notes = [] } = heading;
  const panelHeight = panels.length > 1 ? PANEL_HEIGHT.stacked : PANEL_HEIGHT.alone;
  const topOf = (index: number): number => PLOT.top + index * (panelHeight + PANEL_GAP);
  const named = panels[0]?.series.filter(({ name }) => name !== '') ?? [];
  const legendTop = topOf(panels.length) + 4;
  const legend =
    named.length > 0 ? drawLegend(named, legendTop) : { elements: [], bottom: legendTop };
  const height = legend.bottom + notes.length * TEXT_ROW;

  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" viewBox="0 0 ${WIDTH} ${height}" role="img">`,
    `<title>${escapeXml(title)}</title>`,
    `<style>${STYLE}</style>`,
    `<rect class="page" x="0.5" y="0.5" width="${WIDTH - 1}" height="${height - 1}" rx="8"/>`,
    text(MARGIN, 32, shorten(title, 17), 'class="title"'),
    text(MARGIN, 52, shorten(subtitle, 12)),
    ...panels.flatMap((panel, index) => drawPanel(panel, topOf(index), topOf(index) + panelHeight)),
    ...legend.elements,
    ...notes.map((note, row) => text(MARGIN, legend.bottom + row * TEXT_ROW, shorten(note, 12))),
    '</svg>\n',
  ].join('\n');
}

function drawPanel(panel: Panel, top: number, bottom: number): string[] {
  const points = panel.series.flatMap((series) => series.points).filter(isDrawable);
  const xScale = scaleOf([...points.map(([x]) => x), ...(panel.x.include ?? [])]);
  const yScale = scaleOf([...points.map(([, y]) => y), ...(panel.y.include ?? [])]);
  const toX = (x: number): number => place(x, xScale, PLOT.left, PLOT.right);
  const toY = (y: number): number => place(y, yScale, bottom, top);
  return [
    ...xScale.ticks.flatMap(({ value, label }) => [
      `<path class="grid" d="M${toX(value)} ${top}V${bottom}"/>`,
      text(toX(value), bottom + 20, label, 'text-anchor="middle"'),
    ]),
    ...yScale.ticks.flatMap(({ value, label }) => [
      `<path class="grid" d="M${PLOT.left} ${toY(value)}H${PLOT.right}"/>`,
      text(PLOT.left - 8, toY(value) + 4, label, 'text-anchor="end"'),
    ]),
    text((PLOT.left + PLOT.right) / 2, bottom + 42, caption(panel.x), 'text-anchor="middle"'),
    text(
      -(top + bottom) / 2,
      MARGIN,
      caption(panel.y),
      'text-anchor="middle" transform="rotate(-90)"',
    ),
    // The first series is the subject, so it is drawn last, on top.
    ...panel.series
      .map((series, index) => {
        const placed = series.points.map(([x, y]): Point => [toX(x), toY(y)]);
        return drawSeries({ ...series, points: placed }, index);
      })
      .reverse(),
  ];
}

function isDrawable(point: Point | undefined): boolean {
  return point?.every(Number.isFinite) ?? false;
}

function scaleOf(values: number[]): Scale {
  return roundScale(
    values.reduce((a, b) => Math.min(a, b), Number.POSITIVE_INFINITY),
    values.reduce((a, b) => Math.max(a, b), Number.NEGATIVE_INFINITY),
  );
}

/** A scale that covers a range and ends on round numbers. */
export function roundScale(low: number, high: number): Scale {
  if (!(low <= high)) return roundScale(0, 1);
  const magnitude = Math.max(Math.abs(low), Math.abs(high));
  if (high - low <= magnitude * 1e-9) {
    const margin = magnitude / 100 || 1;
    return roundScale(low - margin, high + margin);
  }
  const leastStep = (high - low) / MOST_INTERVALS;
  const decade = 10 ** Math.floor(Math.log10(leastStep));
  const step = decade * ([1, 2, 5].find((factor) => factor * decade >= leastStep) ?? 10);
  const decimals = Math.min(20, Math.max(0, -Math.floor(Math.log10(step) + 1e-9)));
  // The tolerance keeps 0.30000000000000004 from adding an empty interval.
  const first = Math.floor(low / step + 1e-9);
  const last = Math.ceil(high / step - 1e-9);
  const ticks = Array.from({ length: last - first + 1 }, (_, index) => {
    const value = (first + index) * step;
    return { value, label: value.toFixed(decimals) };
  });
  return { min: first * step, max: last * step, ticks };
}

function place(value: number, { min, max }: Scale, from: number, to: number): number {
  return Math.round(10 * (from + ((value - min) / (max - min)) * (to - from))) / 10;
}

/** Takes points in pixels. A dot is a line of no length with round ends. */
function drawSeries(series: Series, index: number, dotSize = DOT_SIZE): string {
  const { points, style } = series;
  if (style === 'joined-dots') {
    // Each series has larger dots than the one above it, so that equal values do not hide it.
    const size = DOT_SIZE + 4 * (index % COLOURS.length);
    const line = drawSeries({ ...series, style: 'line' }, index);
    return line + drawSeries({ ...series, style: 'dots' }, index, size);
  }
  const dots = style === 'dots';
  const steps = points.map((point, at) => {
    if (!isDrawable(point)) return '';
    return !dots && isDrawable(points[at - 1]) ? `L${point.join(' ')}` : `M${point.join(' ')}h0`;
  });
  const path = steps.filter((step, at) => step !== steps[at - 1]).join('');
  const colour = COLOURS[index % COLOURS.length];
  if (style === 'area') return `<path d="${path}Z" fill="${colour}"/>`;
  const stroke = `stroke="${colour}" stroke-width="${dots ? dotSize : 2}"`;
  return `<path d="${path}" fill="none" ${stroke} stroke-linecap="round" stroke-linejoin="round"/>`;
}

function drawLegend(
  allSeries: readonly Series[],
  top: number,
): { elements: string[]; bottom: number } {
  const elements: string[] = [];
  let [x, y] = [PLOT.left, top];
  for (const [index, series] of allSeries.entries()) {
    const name = shorten(series.name, 16);
    const width = Math.round(44 + name.length * 13 * CHARACTER_EM);
    if (x > PLOT.left && x + width > WIDTH) [x, y] = [PLOT.left, y + TEXT_ROW];
    const sample = (series.style === 'joined-dots' ? [8] : [0, 8, 16]).map(
      (offset): Point => [x + offset, y - 4],
    );
    elements.push(drawSeries({ ...series, points: sample }, index), text(x + 24, y, name));
    x += width;
  }
  return { elements, bottom: y + TEXT_ROW };
}

function caption({ label, unit }: Axis): string {
  return unit ? `${label} (${unit})` : label;
}

function shorten(words: string, fontSize: number): string {
  const characters = [...printable(words)];
  const most = Math.floor((WIDTH - 2 * MARGIN) / (fontSize * CHARACTER_EM));
  return characters.length > most
    ? `${characters.slice(0, most - 1).join('')}…`
    : characters.join('');
}

function text(x: number, y: number, words: string, attributes = ''): string {
  return `<text x="${x}" y="${y}"${attributes && ` ${attributes}`}>${escapeXml(words)}</text>`;
}

function escapeXml(words: string): string {
  return printable(words)
    .replace(/[\p{Cs}\ufffe\uffff]/gu, '\ufffd')
    .replace(/[<>&"']/g, (character) => `&#${character.charCodeAt(0)};`);
}
