import { BridgeError } from '../../base/errors.js';
import type { Side } from '../../base/formats.js';
import { printable } from '../../base/text.js';
import { describeFormat, formatDrift, formatMs } from '../../companion/session/describe.js';
import { EXIT_STATUS } from '../../companion/session/failure.js';
import { type Attempt, measure } from '../../measure/measure.js';
import { plotMeasurement, plotSweep } from '../../measure/plot.js';
import { describePeriod, type Sweep, sweep } from '../../measure/sweep.js';
import { DEFAULT_SWEEP, type Measurement, type MeasureOptions } from '../../measure/types.js';
import { describeChoices } from '../../pcm/locate.js';
import { OutputFile, plotFile } from './output-file.js';
import { withProgress } from './progress-bar.js';
import { compareFiles, describeComparison, formatTable, toCsv } from './saved-results.js';

export interface MeasureCommandOptions extends Pick<MeasureOptions, 'seconds' | 'rate' | 'format'> {
  playback?: string;
  capture?: string;
  period?: number;
  buffer?: number;
  sweep?: boolean;
  periods?: number[];
  buffers?: number[];
  plot?: string;
  /** True for standard output. */
  csv?: string | true;
  json?: boolean;
  compare?: string[];
}

export async function runMeasure(options: MeasureCommandOptions): Promise<void> {
  const { capture, csv, json } = options;
  if (options.compare) {
    const comparison = compareFiles(options.compare);
    console.log(json ? JSON.stringify(comparison, null, 2) : describeComparison(comparison));
    return;
  }
  if (capture === undefined) {
    throw new BridgeError(
      'INVALID_ARGUMENT',
      `Name the input that the cable leads to, with --capture. ${describeChoices('capture')}`,
    );
  }
  const printsCsv = csv === true || csv === '-';
  if (printsCsv && json) {
    throw new BridgeError('INVALID_ARGUMENT', '--json is printed, so give --csv a file to write.');
  }
  const plot = options.plot === undefined ? undefined : plotFile(options.plot);
  const table = csv === undefined || printsCsv ? undefined : new OutputFile('--csv', csv);

  const result = await measureAsAsked(capture, options);
  const runs = 'runs' in result ? result.runs : [result];
  if (printsCsv) process.stdout.write(toCsv(runs));
  else if (json) console.log(toJson(result));
  else console.log('runs' in result ? describeSweep(result) : describeMeasurement(result));
  table?.write(toCsv(runs));
  plot?.write('runs' in result ? plotSweep(result) : plotMeasurement(result));
  if (runs.every((run) => 'failure' in run)) process.exitCode = EXIT_STATUS.NO_SIGNAL;
}

function measureAsAsked(
  capture: string,
  options: MeasureCommandOptions,
): Promise<Measurement | Sweep> {
  const { playback = 'auto', seconds, rate, format, period, buffer, periods, buffers } = options;
  return withProgress<Measurement | Sweep>((bar, signal) => {
    const common: MeasureOptions = {
      rate,
      format,
      rtkit: true,
      signal,
      onProgress: ({ fraction, pingsHeard }) =>
        bar.draw(fraction, pingsHeard > 0 ? `pings heard: ${pingsHeard}` : 'listening'),
    };
    if (!options.sweep && !periods && !buffers) {
      return measure(playback, capture, {
        ...common,
        seconds,
        periodFrames: period,
        bufferMs: buffer,
      });
    }
    return sweep(playback, capture, {
      ...common,
      seconds: seconds ?? DEFAULT_SWEEP.seconds,
      periodsFrames: periods ?? (period ? [period] : DEFAULT_SWEEP.periodsFrames),
      buffersMs: buffers ?? (buffer ? [buffer] : DEFAULT_SWEEP.buffersMs),
    });
  });
}

/** A sweep leaves out each ping's figures, which would be megabytes for a long one. */
function toJson(result: Measurement | Sweep): string {
  const omitted = 'runs' in result ? 'history' : undefined;
  return JSON.stringify(result, (key, value) => (key === omitted ? undefined : value), 2);
}

function ms(value: number): string {
  return `${value.toFixed(3).replace(/^-(?=[0.]+$)/, '')} ms`;
}

function deviceRows(run: Attempt): [string, string][] {
  const row = (side: Side): [string, string] => [
    side,
    `${printable(run.devices[side])}, ${describeFormat(run[side])}`,
  ];
  return [row('playback'), row('capture')];
}

function priorityRow(realtime: boolean): [string, string] {
  return [
    'priority',
    realtime ? 'real-time' : 'ordinary; "alsa-bridge doctor" says how to raise it',
  ];
}

function formatRows(rows: [name: string, text: string][]): string {
  return rows.map(([name, text]) => `${name.padEnd(19)}${text}`.trimEnd()).join('\n');
}

function describeMeasurement(measurement: Measurement): string {
  const { roundTripMs, alsaMs, hardwareMs, xruns, pings, capture, settings } = measurement;
  const frames = ((hardwareMs * capture.rate) / 1000).toFixed(1);
  const polarity = measurement.inverted ? ', inverted' : '';
  return formatRows([
    ...deviceRows(measurement),
    ['period, buffer', `${describePeriod(measurement)} frames, ${formatMs(settings.bufferMs)}`],
    priorityRow(measurement.realtime),
    ['pings', `${pings.heard} of ${pings.sent} on channel ${measurement.channel}${polarity}`],
    ['', ''],
    ['round trip', `${ms(roundTripMs.median)} median`],
    ['  minimum', ms(roundTripMs.min)],
    ['  99th percentile', ms(roundTripMs.p99)],
    ['  jitter', ms(roundTripMs.jitter)],
    ['known to ALSA', ms(alsaMs)],
    ['in the hardware', `${ms(hardwareMs)} (${frames} frames)`],
    ['drift', formatDrift(measurement.driftPpm)],
    ['xruns', `${xruns.playback} in playback, ${xruns.capture} in capture`],
  ]);
}

function describeSweep({ runs, realtime }: Sweep): string {
  const rows = runs.map((run) => {
    const xruns = run.xruns.playback + run.xruns.capture;
    const figures =
      'failure' in run
        ? [xruns > 0 ? 'broke up' : 'not heard', '', '']
        : [run.roundTripMs.median, run.roundTripMs.p99, run.roundTripMs.jitter].map(ms);
    return [describePeriod(run), formatMs(run.settings.bufferMs), ...figures, `${xruns}`];
  });
  const hasOtherPeriods = rows.some(([period]) => period?.includes('('));
  return [
    formatRows([...deviceRows(runs[0] as Attempt), priorityRow(realtime)]),
    formatTable([['period', 'buffer', 'round trip', '99th perc.', 'jitter', 'xruns'], ...rows]),
    ...(hasOtherPeriods
      ? ['In brackets: the periods that the playback and the capture took.']
      : []),
  ].join('\n\n');
}
