import { printable } from '../../base/text.js';
import { roundScale, type Scale } from './axis.js';

export type Point = readonly [x: number, y: number];

export interface Series {
  name: string;
  /** A point that is not finite is left out, and breaks a line. */
  points: readonly Point[];
  /** Default `line`. */
  style?: 'line' | 'dots';
}

export interface Axis {
  label: string;
  unit: string;
  /** Values that the axis shows even when no point lies there, such as 0. */
  include?: readonly number[];
}

export interface Chart {
  title: string;
  subtitle?: string;
  x: Axis;
  y: Axis;
  series: readonly Series[];
}

const WIDTH = 800;
const MARGIN = 24;
const PLOT = { left: 84, right: WIDTH - 32, top: 72, bottom: 352 };
const LEGEND_TOP = PLOT.bottom + 72;
const LEGEND_ROW = 22;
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

/** A line or scatter chart as a whole SVG document. */
export function renderChart(chart: Chart): string {
  const points = chart.series.flatMap((series) => series.points).filter(isDrawable);
  const xScale = scaleOf([...points.map(([x]) => x), ...(chart.x.include ?? [])]);
  const yScale = scaleOf([...points.map(([, y]) => y), ...(chart.y.include ?? [])]);
  const toX = (x: number): number => place(x, xScale, PLOT.left, PLOT.right);
  const toY = (y: number): number => place(y, yScale, PLOT.bottom, PLOT.top);
  const legend = drawLegend(chart.series);
  const height = legend.bottom + MARGIN - 4;
  const middleY = (PLOT.top + PLOT.bottom) / 2;

  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" viewBox="0 0 ${WIDTH} ${height}" role="img">`,
    `<title>${escapeXml(chart.title)}</title>`,
    `<style>${STYLE}</style>`,
    `<rect class="page" x="0.5" y="0.5" width="${WIDTH - 1}" height="${height - 1}" rx="8"/>`,
    text(MARGIN, 32, shorten(chart.title, 17), 'class="title"'),
    text(MARGIN, 52, shorten(chart.subtitle ?? '', 12)),
    ...xScale.ticks.flatMap(({ value, label }) => [
      `<path class="grid" d="M${toX(value)} ${PLOT.top}V${PLOT.bottom}"/>`,
      text(toX(value), PLOT.bottom + 20, label, 'text-anchor="middle"'),
    ]),
    ...yScale.ticks.flatMap(({ value, label }) => [
      `<path class="grid" d="M${PLOT.left} ${toY(value)}H${PLOT.right}"/>`,
      text(PLOT.left - 8, toY(value) + 4, label, 'text-anchor="end"'),
    ]),
    text((PLOT.left + PLOT.right) / 2, PLOT.bottom + 42, caption(chart.x), 'text-anchor="middle"'),
    text(-middleY, MARGIN, caption(chart.y), 'text-anchor="middle" transform="rotate(-90)"'),
    // The first series is the subject, so it is drawn last, on top.
    ...chart.series
      .map((series, index) => {
        const placed = series.points.map(([x, y]): Point => [toX(x), toY(y)]);
        return drawSeries({ ...series, points: placed }, index);
      })
      .reverse(),
    ...legend.elements,
    '</svg>\n',
  ].join('\n');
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

function place(value: number, { min, max }: Scale, from: number, to: number): number {
  return Math.round(10 * (from + ((value - min) / (max - min)) * (to - from))) / 10;
}

/** Takes points in pixels. A dot is a line of no length with round ends. */
function drawSeries({ points, style }: Series, index: number): string {
  const dots = style === 'dots';
  const steps = points.map((point, at) => {
    if (!isDrawable(point)) return '';
    return !dots && isDrawable(points[at - 1]) ? `L${point.join(' ')}` : `M${point.join(' ')}h0`;
  });
  const path = steps.filter((step, at) => step !== steps[at - 1]).join('');
  const stroke = `stroke="${COLOURS[index % COLOURS.length]}" stroke-width="${dots ? 5 : 2}"`;
  return `<path d="${path}" fill="none" ${stroke} stroke-linecap="round" stroke-linejoin="round"/>`;
}

function drawLegend(allSeries: readonly Series[]): { elements: string[]; bottom: number } {
  const elements: string[] = [];
  let [x, y] = [PLOT.left, LEGEND_TOP];
  for (const [index, series] of allSeries.entries()) {
    const name = shorten(series.name, 16);
    const width = Math.round(44 + name.length * 13 * CHARACTER_EM);
    if (x > PLOT.left && x + width > WIDTH) [x, y] = [PLOT.left, y + LEGEND_ROW];
    const sample = [0, 8, 16].map((offset): Point => [x + offset, y - 4]);
    elements.push(drawSeries({ ...series, points: sample }, index), text(x + 24, y, name));
    x += width;
  }
  return { elements, bottom: y };
}

function caption({ label, unit }: Axis): string {
  return `${label} (${unit})`;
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
