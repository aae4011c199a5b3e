import { sum } from '../base/statistics.js';
import { type Axis, type Panel, type Point, renderPanels } from './chart.js';
import type { Attempt } from './measure.js';
import { describePeriod, type Sweep } from './sweep.js';
import type { Measurement } from './types.js';

/** The hardware's axis spans at least this, so that a fraction of a frame does not look large. */
const LEAST_HARDWARE_SPAN_MS = 0.1;

/** The round trip against time and as a histogram, and the hardware's part, as an SVG document. */
export function plotMeasurement(measurement: Measurement): string {
  const { roundTripMs, hardwareMs, driftPpm, history, xruns, settings } = measurement;
  const time: Axis = { label: 'Time', unit: 's', include: [0] };
  const dots = (field: 'roundTripMs' | 'hardwareMs'): Panel['series'] => [
    { name: '', style: 'dots', points: history.map((ping) => [ping.seconds, ping[field]]) },
  ];
  const hardwareSpan = [-0.5, 0.5].map((side) => hardwareMs + side * LEAST_HARDWARE_SPAN_MS);
  const heading = {
    title: `Round trip from ${measurement.devices.playback} to ${measurement.devices.capture}`,
    subtitle: [
      `Median ${roundTripMs.median.toFixed(2)} ms`,
      `jitter ${roundTripMs.jitter.toFixed(2)} ms`,
      `worst ${roundTripMs.max.toFixed(2)} ms`,
      `hardware ${hardwareMs.toFixed(3)} ms`,
      `drift ${driftPpm.toFixed(1)} ppm`,
      `xruns ${xruns.playback + xruns.capture}`,
    ].join(', '),
    notes: [
      `Period ${describePeriod(measurement)} frames, buffer ${Number(settings.bufferMs.toFixed(2))} ms, ${describeFormats(measurement)}`,
      describeMachine(measurement),
    ],
  };
  return renderPanels(heading, [
    { x: time, y: { label: 'Each ping', unit: 'ms' }, series: dots('roundTripMs') },
    histogramPanel(measurement),
    {
      x: time,
      y: { label: 'In the hardware', unit: 'ms', include: hardwareSpan },
      series: dots('hardwareMs'),
    },
  ]);
}

function histogramPanel({ histogram }: Measurement): Panel {
  const { fromMs, binMs, counts, above } = histogram;
  const percent = (count: number): number => (100 * count) / (sum(counts) + above);
  const toMs = fromMs + counts.length * binMs;
  const tops = counts.flatMap((count, bin): Point[] => [
    [fromMs + bin * binMs, percent(count)],
    [fromMs + (bin + 1) * binMs, percent(count)],
  ]);
  const tail = `; ${percent(above).toPrecision(2)}% of the frames took over ${toMs.toFixed(1)} ms`;
  return {
    x: { label: `Round trip (ms)${above > 0 ? tail : ''}`, unit: '' },
    y: { label: 'Frames', unit: '%' },
    series: [{ name: '', style: 'area', points: [[fromMs, 0], ...tops, [toMs, 0]] }],
  };
}

/** Round trip, jitter and xruns against the buffer, a line for each period, as an SVG document. */
export function plotSweep(sweep: Sweep): string {
  const { runs, devices } = sweep;
  const first = runs[0] as Attempt;
  const periods = [...new Set(runs.map(describePeriod))];
  const buffersMs = runs.map(({ settings }) => settings.bufferMs);
  const panel = (y: Axis, figureOf: (run: Attempt) => number): Panel => ({
    x: { label: 'Buffer', unit: 'ms', include: [0, ...buffersMs] },
    y,
    series: periods.map((period) => ({
      name: `Period ${period}`,
      style: 'joined-dots',
      points: runs
        .filter((run) => describePeriod(run) === period)
        .map((run): Point => [run.settings.bufferMs, figureOf(run)]),
    })),
  });
  const figure = (name: 'median' | 'jitter') => (run: Attempt) =>
    'failure' in run ? Number.NaN : run.roundTripMs[name];
  const heading = {
    title: `Round trip from ${devices.playback} to ${devices.capture}`,
    subtitle: `${first.settings.seconds} s at each setting. A setting that broke up shows only its xruns.`,
    notes: [`Periods in frames, ${describeFormats(first)}`, describeMachine(sweep)],
  };
  return renderPanels(heading, [
    panel({ label: 'Median round trip', unit: 'ms' }, figure('median')),
    panel({ label: 'Jitter', unit: 'ms', include: [0] }, figure('jitter')),
    panel(
      { label: 'Xruns', unit: '', include: [0, 5] },
      ({ xruns }) => xruns.playback + xruns.capture,
    ),
  ]);
}

function describeFormats({ playback, capture }: Attempt): string {
  return `playback ${playback.rate} Hz ${playback.format}, capture ${capture.rate} Hz ${capture.format}`;
}

function describeMachine({ date, version, kernel, realtime }: Sweep | Measurement): string {
  const priority = realtime ? 'real-time' : 'ordinary';
  return `${date.slice(0, 10)}, alsa-bridge ${version}, Linux ${kernel}, ${priority} priority`;
}
