import { renderChart } from './svg/chart.js';
import type { Measurement } from './types.js';

/** Each ping's round trip, and the hardware's part of it, against time, as an SVG document. */
export function plotMeasurement(measurement: Measurement): string {
  const { roundTripMs, hardwareMs, driftPpm, history, playback, capture } = measurement;
  return renderChart({
    title: `Round trip from ${playback.pcm} to ${capture.pcm}`,
    subtitle: [
      `Median ${roundTripMs.median.toFixed(2)} ms`,
      `hardware ${hardwareMs.toFixed(3)} ms`,
      `jitter ${roundTripMs.jitter.toFixed(2)} ms`,
      `drift ${driftPpm.toFixed(1)} ppm`,
    ].join(', '),
    x: { label: 'Time', unit: 's', include: [0] },
    y: { label: 'Delay', unit: 'ms', include: [0] },
    series: [
      {
        name: 'Round trip of each ping',
        style: 'dots',
        points: history.map((ping) => [ping.seconds, ping.roundTripMs]),
      },
      {
        name: 'Of that, in the hardware',
        style: 'dots',
        points: history.map((ping) => [ping.seconds, ping.hardwareMs]),
      },
    ],
  });
}
