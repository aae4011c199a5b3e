import { accessSync, constants, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { getSystemErrorMap } from 'node:util';
import { BridgeError } from '../../base/errors.js';
import { printable } from '../../base/text.js';
import { describeFormat, formatDrift } from '../../companion/session/describe.js';
import { type Measurement, measureRoundTrip } from '../../measure/index.js';
import { plotMeasurement } from '../../measure/plot.js';
import { describeChoices } from '../../pcm/locate.js';
import { interruptible } from './interruptible.js';
import { ProgressBar } from './progress-bar.js';

export interface MeasureCommandOptions {
  playback?: string;
  capture?: string;
  seconds?: number;
  buffer?: number;
  plot?: string;
  json?: boolean;
}

export async function runMeasure(options: MeasureCommandOptions): Promise<void> {
  const { playback = 'auto', capture, seconds, buffer: bufferMs, plot, json } = options;
  if (capture === undefined) {
    throw new BridgeError(
      'INVALID_ARGUMENT',
      `Name the input that the cable leads to, with --capture. ${describeChoices('capture')}`,
    );
  }
  if (plot !== undefined) requireWritable(plot);
  const bar = new ProgressBar();
  const measurement = await interruptible((signal) =>
    measureRoundTrip(playback, capture, {
      seconds,
      bufferMs,
      signal,
      onProgress: ({ fraction, pingsHeard }) =>
        bar.draw(fraction, pingsHeard > 0 ? `pings heard: ${pingsHeard}` : 'listening'),
    }),
  ).finally(() => bar.clear());
  console.log(json ? JSON.stringify(measurement, null, 2) : describeMeasurement(measurement));
  if (plot !== undefined) onPlotFile(plot, () => writeFileSync(plot, plotMeasurement(measurement)));
}

/** Before the measurement, which may take minutes. */
function requireWritable(path: string): void {
  onPlotFile(path, () => {
    const stats = statSync(path, { throwIfNoEntry: false });
    if (stats?.isDirectory() || path.endsWith('/')) throw new Error('it is a folder');
    accessSync(stats ? path : dirname(path), constants.W_OK);
  });
}

function onPlotFile(path: string, action: () => void): void {
  try {
    action();
  } catch (error) {
    const { errno = 0, message } = error as NodeJS.ErrnoException;
    const reason = getSystemErrorMap().get(errno)?.[1] ?? message;
    throw new BridgeError(
      'INVALID_ARGUMENT',
      `The plot cannot be written to ${printable(path)}: ${reason}. Give --plot another file.`,
    );
  }
}

function describeMeasurement(measurement: Measurement): string {
  const { roundTripMs, alsaMs, hardwareMs, xruns, pings, playback, capture } = measurement;
  const ms = (value: number): string => `${value.toFixed(3).replace(/^-(?=[0.]+$)/, '')} ms`;
  const frames = ((hardwareMs * capture.rate) / 1000).toFixed(1);
  const polarity = measurement.inverted ? ', inverted' : '';
  const rows: [string, string][] = [
    ['playback', `${printable(playback.pcm)}, ${describeFormat(playback)}`],
    ['capture', `${printable(capture.pcm)}, ${describeFormat(capture)}`],
    ['probe', `${pings.heard} of ${pings.sent} pings on channel ${measurement.channel}${polarity}`],
    ['', ''],
    ['round trip', `${ms(roundTripMs.median)} median`],
    ['  minimum', ms(roundTripMs.min)],
    ['  99th percentile', ms(roundTripMs.p99)],
    ['  jitter', ms(roundTripMs.jitter)],
    ['known to ALSA', ms(alsaMs)],
    ['in the hardware', `${ms(hardwareMs)} (${frames} frames)`],
    ['drift', formatDrift(measurement.driftPpm)],
    ['xruns', `${xruns.playback} in playback, ${xruns.capture} in capture`],
  ];
  return rows.map(([name, text]) => `${name.padEnd(19)}${text}`.trimEnd()).join('\n');
}
