import type { StreamFormat } from '../../base/formats.js';
import type { BridgeStats } from '../../bridge/types.js';
import type { RecordingStatus, Status } from './state.js';

export function formatMs(ms: number): string {
  return `${Number(ms.toFixed(2))} ms`;
}

export function formatSignedMs(ms: number): string {
  return `${ms > 0 ? '+' : ''}${formatMs(ms)}`;
}

export function formatVolume(volume: number): string {
  return `${Number((volume * 100).toFixed(1))}%`;
}

export function formatDrift(driftPpm: number): string {
  return `${driftPpm < 0 ? '' : '+'}${driftPpm.toFixed(1)} ppm`;
}

export function describeFormat({ rate, channels, format }: StreamFormat): string {
  const layout = ['mono', 'stereo'][channels - 1] ?? `${channels} channels`;
  return `${rate} Hz ${layout} ${format}`;
}

export function describeXruns({ xruns }: BridgeStats): string {
  const total = xruns.capture + xruns.playback;
  return total ? `${total} (capture ${xruns.capture}, playback ${xruns.playback})` : '0';
}

export function describeLatency({ latencyMs, targetLatencyMs }: BridgeStats): string {
  const measured = latencyMs === null ? 'none' : `${latencyMs.toFixed(2)} ms`;
  return `${measured}, target ${formatMs(targetLatencyMs)}`;
}

export function describeLevel({ volume, muted }: { volume: number; muted: boolean }): string {
  return `${formatVolume(volume)}${muted ? ', muted' : ''}`;
}

/** Nothing for an output that sounds as the others do. */
export function describeOwnLevel(output: BridgeStats, status: Status): string | undefined {
  const isShared = output.volume === status.volume && output.muted === status.muted;
  return isShared ? undefined : describeLevel(output);
}

export function describeRecording({ file, seconds, lostSeconds }: RecordingStatus): string {
  const minutes = `${Math.floor(seconds / 60)}:${String(Math.floor(seconds % 60)).padStart(2, '0')}`;
  return `${file}, ${minutes}${lostSeconds ? `, ${lostSeconds.toFixed(1)} s lost` : ''}`;
}

/** The time is what lines the file up with a picture that another program records. */
export function describeRecordingStart({ file, startSeconds }: RecordingStatus): string {
  const target = file === '-' ? 'standard output' : file;
  return `recording to ${target} from ${startSeconds.toFixed(3)} s on the monotonic clock`;
}

/** Nothing without a viewer that tells the picture's age. */
export function describePicture({ pictureAgeMs, offsetMs, following }: Status): string | undefined {
  // The status of an earlier release's bridge lacks the field.
  if (typeof pictureAgeMs !== 'number') return undefined;
  const figures = `${Math.round(pictureAgeMs)} ms old, offset ${formatSignedMs(offsetMs)}`;
  return following ? figures : `${figures}, not followed`;
}

export function describeState({ state, outputs, signal }: Status): string {
  if (state === 'idle') return 'idle until a viewer needs the sound';
  if (state !== 'running') return state;
  if (signal === 'none') return 'running, but the capture sends nothing';
  if (signal === 'zeros') return 'running, but the capture sends only zeros';
  return outputs.every(({ locked }) => locked) ? 'running, locked' : 'running, locking';
}

export function describeRoute({ capture, outputs, state }: Status): string {
  if (!capture) return state;
  return `${capture.pcm} -> ${outputs.map(({ playback }) => playback.pcm).join(' and ')}`;
}

/** One line, as the answer to a change. */
export function summariseStatus(status: Status): string {
  if (status.state === 'stopped') return 'stopped';
  const { requestedLatencyMs, targetLatencyMs = 0 } = status;
  const raised =
    targetLatencyMs > requestedLatencyMs ? ` (raised to ${formatMs(targetLatencyMs)})` : '';
  const latency = formatMs(requestedLatencyMs) + raised;
  const offset = status.offsetMs ? `, offset ${formatSignedMs(status.offsetMs)}` : '';
  return `${status.state}, latency ${latency}${offset}, volume ${describeLevel(status)}`;
}

export function describeStatus(status: Status): string[] {
  const device = (format: StreamFormat) => `${format.pcm}, ${describeFormat(format)}`;
  const picture = describePicture(status);
  const rows = [
    ['process', String(status.pid)],
    ['state', describeState(status)],
    ['volume', describeLevel(status)],
    ...(picture ? [['picture', picture]] : []),
    ...(status.recording ? [['recording', describeRecording(status.recording)]] : []),
    status.capture
      ? ['capture', device(status.capture)]
      : ['latency', `target ${formatMs(status.requestedLatencyMs)}`],
    ...status.outputs.flatMap((output) => [
      ['playback', device(output.playback)],
      ['latency', describeLatency(output)],
      ['volume', describeOwnLevel(output, status)],
      ['drift', formatDrift(output.driftPpm)],
      ['xruns', describeXruns(output)],
    ]),
  ];
  return rows.flatMap(([name = '', text]) => (text ? `${name.padEnd(10)}${text}` : []));
}
