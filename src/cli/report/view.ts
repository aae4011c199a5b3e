import type { Side } from '../../base/formats.js';
import { printable } from '../../base/text.js';
import type { BridgeStats } from '../../bridge/types.js';
import {
  describeFormat,
  describeLatency,
  describeLevel,
  describeOwnLevel,
  describePicture,
  describeRecording,
  describeState,
  describeXruns,
  formatDrift,
} from '../../companion/session/describe.js';
import type { DeviceChoice } from '../../companion/session/outputs.js';
import type { Status } from '../../companion/session/state.js';

const MAX_COLUMNS = 80;
const LABEL_COLUMNS = 10;
// "10000.00 ms, target 10000 ms" and a gap.
const LATENCY_COLUMNS = 30;
const METER_FLOOR_DB = -60;
// Within this of full scale, the source is probably clipping.
const METER_HOT_DB = -1;
const MAX_METERS = 8;
// The smallest is far below hearing, so that a held latency draws a calm line.
const HISTORY_SCALES_MS = [0.5, 2, 10, 50, 200, 1000, 10_000];

const SGR = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33, cyan: 36 };
const UNICODE = { bars: '▁▂▃▄▅▆▇', full: '■', empty: '·', about: '±', cut: '…' };
const ASCII = { bars: '_.,-~^"', full: '#', empty: '.', about: '+-', cut: '~' };
const KEYS = [
  ['q', 'quit'],
  ['m', 'mute'],
  ['- +', 'volume'],
  ['[ ]', 'lip-sync'],
  ['o', 'output'],
  ['c', 'capture'],
  ['p', 'pause'],
] as const;

type Glyphs = typeof UNICODE;
type Span = [text: string, style?: keyof typeof SGR];
type Row = Span[];

interface View {
  title: string;
  status: Status;
  /** For each output, latency less target, oldest first; null where no sound was carried. */
  errorsMs: (number | null)[][];
  log: string[];
  keys: boolean;
  menu?: { side: Side; choices: DeviceChoice[] } | undefined;
  deviceName(pcm: string, side: Side): string;
}

export interface Screen {
  columns: number;
  rows: number;
  colour: boolean;
  unicode: boolean;
}

function label(text: string): Span {
  return [text.padEnd(LABEL_COLUMNS), 'dim'];
}

function optionalRow(name: string, text: string | undefined): Row[] {
  return text ? [[label(name), [printable(text)]]] : [];
}

function menuRows({ side, choices }: NonNullable<View['menu']>): Row[] {
  const hint =
    choices.length > 0 ? 'Press its number, or any other key to go back.' : 'None is here.';
  return [
    [
      [side === 'playback' ? 'Play on' : 'Capture from', 'bold'],
      [`  ${hint}`, 'dim'],
    ],
    ...choices.map(
      ({ name, label }, index): Row => [
        [`  ${index + 1}  `, 'bold'],
        [printable(label)],
        [`  ${printable(name)}`, 'dim'],
      ],
    ),
    [],
  ];
}

function titleRow({ title, status }: View, columns: number): Row {
  const state = describeState(status);
  const well = status.state === 'running' && status.signal === 'sound' && status.locked;
  const stateSpan: Span = [state, well ? 'green' : 'yellow'];
  const gap = columns - title.length - state.length;
  return gap < 1 ? [stateSpan] : [[title, 'bold'], [' '.repeat(gap)], stateSpan];
}

function deviceRow(view: View, stats: BridgeStats, side: Side, columns: number): Row {
  const name = printable(view.deviceName(stats[side].pcm, side));
  const format = describeFormat(stats[side]);
  const gap = Math.max(2, columns - LABEL_COLUMNS - name.length - format.length);
  return [label(side), [name], [' '.repeat(gap)], [format, 'dim']];
}

function meterRows(levels: number[], columns: number, glyphs: Glyphs): Row[] {
  const cells = Math.max(0, columns - LABEL_COLUMNS - ' -120 dB'.length);
  return levels.slice(0, MAX_METERS).map((levelDb, channel) => {
    const name = levels.length === 2 ? ['left', 'right'][channel] : channel + 1;
    const lit = Math.round(cells * Math.min(1, Math.max(0, 1 - levelDb / METER_FLOOR_DB)));
    return [
      label(`  ${name}`),
      [glyphs.full.repeat(lit), levelDb > METER_HOT_DB ? 'red' : 'green'],
      [glyphs.empty.repeat(cells - lit), 'dim'],
      [`${Math.round(levelDb)} dB`.padStart(8)],
    ];
  });
}

function history(errorsMs: (number | null)[], columns: number, glyphs: Glyphs): Row {
  const scaleColumns = 11;
  const cells = columns - scaleColumns;
  if (cells < 4) return [];
  const shown = errorsMs.slice(-cells);
  const worstMs = Math.max(0, ...shown.map((errorMs) => Math.abs(errorMs ?? 0)));
  const scaleMs = HISTORY_SCALES_MS.find((scale) => scale >= worstMs) ?? worstMs;
  const middle = (glyphs.bars.length - 1) / 2;
  const bars = shown.map((errorMs) =>
    errorMs === null ? ' ' : glyphs.bars[Math.round(middle * (1 + errorMs / scaleMs))],
  );
  return [
    [bars.join('').padStart(cells), 'cyan'],
    [`${glyphs.about}${Math.round(scaleMs * 10) / 10} ms`.padStart(scaleColumns), 'dim'],
  ];
}

function routeRows(view: View, columns: number, glyphs: Glyphs): Row[] {
  const { outputs } = view.status;
  if (!outputs[0]) return [];
  const historyColumns = columns - LABEL_COLUMNS - LATENCY_COLUMNS;
  return [
    deviceRow(view, outputs[0], 'capture', columns),
    ...meterRows(outputs[0].levels, columns, glyphs),
    [],
    ...outputs.flatMap((output, index): Row[] => [
      deviceRow(view, output, 'playback', columns),
      [
        label('  latency'),
        [describeLatency(output).padEnd(LATENCY_COLUMNS)],
        ...history(view.errorsMs[index] ?? [], historyColumns, glyphs),
      ],
      ...optionalRow('  volume', describeOwnLevel(output, view.status)),
      [label('  drift'), [formatDrift(output.driftPpm)]],
      [label('  xruns'), [describeXruns(output)]],
      [],
    ]),
  ];
}

/** Messages name the way out at their end, so they are wrapped and not cut. */
function logRows(log: string[], columns: number): Row[] {
  const line = new RegExp(`\\S.{0,${columns - 1}}(?=\\s|$)|\\S{${columns}}`, 'gu');
  return log
    .flatMap((entry) => entry.split('\n'))
    .flatMap((text) => printable(text).match(line) ?? [])
    .map((text) => [[text]]);
}

function paint(row: Row, columns: number, colour: boolean, glyphs: Glyphs): string {
  let room = columns;
  const painted = row.map(([text, style]) => {
    let characters = [...text];
    if (characters.length > room) {
      const fits = room > 0 && characters.slice(room).some((character) => character !== ' ');
      characters = fits
        ? [...characters.slice(0, room - 1), glyphs.cut]
        : characters.slice(0, room);
    }
    room -= characters.length;
    const fitted = characters.join('');
    return colour && style && fitted ? `\x1b[${SGR[style]}m${fitted}\x1b[0m` : fitted;
  });
  return painted.join('');
}

/** The lines of the live view; never more or longer than the screen holds. */
export function renderView(view: View, screen: Screen): string[] {
  // The last column stays free: terminals disagree on what erasing from there does.
  const columns = Math.max(1, Math.min(MAX_COLUMNS, screen.columns) - 1);
  const glyphs = screen.unicode ? UNICODE : ASCII;
  const level = describeLevel(view.status);
  const { recording } = view.status;
  const keys = KEYS.flatMap(
    ([key, action]): Row => [
      [key, 'bold'],
      [` ${action}  `, 'dim'],
    ],
  );
  let rows: Row[] = [
    titleRow(view, columns),
    [],
    ...(view.menu ? menuRows(view.menu) : routeRows(view, columns, glyphs)),
    ...optionalRow('picture', describePicture(view.status)),
    ...optionalRow('recording', recording && describeRecording(recording)),
    [label('volume'), view.status.muted ? [level, 'yellow'] : [level]],
    ...(view.keys ? [[], keys] : []),
  ];
  if (rows.length > screen.rows) rows = rows.filter((row) => row.length > 0);
  const room = screen.rows - rows.length - 1;
  if (room > 0 && view.log.length > 0) rows.push([], ...logRows(view.log, columns).slice(-room));
  return rows.slice(0, screen.rows).map((row) => paint(row, columns, screen.colour, glyphs));
}
