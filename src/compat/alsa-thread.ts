import { constants } from 'node:os';
import { alsaHandler } from '../bridge/bridge.js';
import type { Bridge, BridgeOptions } from '../bridge/types.js';

export interface Timeval {
  tv_sec: number;
  tv_usec: number;
}

interface Run {
  abort: AbortController;
  started: Promise<Bridge>;
  bridge?: Bridge;
  /** When the bridge was last known to capture. */
  capturedNs: bigint;
}

/** What these calls have started, from the call until it is told to stop or fails. */
const runs = new Set<Run>();
/** Settles when all that were stopped have closed their devices. */
let closed: Promise<unknown> | undefined;

/** As the main entry's, but `alsa_thread_stop` ends it, and a `disabled` device gives null. */
export async function alsa_handler(
  playback: string,
  capture: string,
  options?: BridgeOptions,
): Promise<Bridge | null> {
  return isDisabled(playback, capture) ? null : start(playback, capture, options ?? {}).started;
}

/** Gives 0 at once, or EBUSY if one is running. A failure to start goes to `error_stream`. */
export function alsa_thread_startup(
  playback: string,
  capture: string,
  latency_ms?: number | null,
  error_stream?: { write(text: string): unknown } | null,
  verbose?: boolean | number,
): number {
  if (isDisabled(playback, capture)) return 0;
  if (alsa_thread_is_running()) return constants.errno.EBUSY;
  const report = ({ message }: { message: string }): void => {
    (error_stream ?? process.stderr).write(`alsa: ${message}\n`);
  };
  const { started, abort } = start(playback, capture, {
    latencyMs: latency_ms ?? undefined,
    onNotice: verbose ? report : undefined,
  });
  started.then(
    (bridge) => {
      const { capture, playback } = bridge.stats();
      if (verbose) report({ message: `Playing ${capture.pcm} on ${playback.pcm}.` });
    },
    (error: Error) => {
      if (!abort.signal.aborted) report(error);
    },
  );
  return 0;
}

/** Another may be started at once. The promise settles when the devices are closed. */
export async function alsa_thread_stop(): Promise<void> {
  const stopping = [...runs].map(({ abort, started }) => {
    abort.abort();
    return started.then((bridge) => bridge.stop());
  });
  runs.clear();
  closed = Promise.allSettled([closed, ...stopping]).then(() => undefined);
  await closed;
}

export function alsa_thread_is_running(): boolean {
  return runs.size > 0;
}

/** When sound was last captured, on the monotonic clock of V4L2 buffers. Zero if none runs. */
export function alsa_thread_timestamp(tv: Partial<Timeval> = {}): Timeval {
  const [run] = runs;
  // While it runs, the newest frame is at most one burst old.
  const isCapturing = run?.bridge?.state === 'running';
  const timeUs = (isCapturing ? process.hrtime.bigint() : (run?.capturedNs ?? 0n)) / 1000n;
  return Object.assign(tv, {
    tv_sec: Number(timeUs / 1_000_000n),
    tv_usec: Number(timeUs % 1_000_000n),
  });
}

function isDisabled(...names: string[]): boolean {
  return names.some((name) => /^disabled$/i.test(name));
}

function start(playback: string, capture: string, options: BridgeOptions): Run {
  const abort = new AbortController();
  const signal = options.signal ? AbortSignal.any([options.signal, abort.signal]) : abort.signal;
  const open = async (): Promise<Bridge> => {
    await closed;
    try {
      return follow(run, await alsaHandler(playback, capture, { ...options, signal }));
    } catch (error) {
      runs.delete(run);
      throw error;
    }
  };
  const run: Run = { abort, started: open(), capturedNs: 0n };
  runs.add(run);
  return run;
}

function follow(run: Run, bridge: Bridge): Bridge {
  let previous = bridge.state;
  run.bridge = bridge;
  return bridge.on('state', (state) => {
    if (previous === 'running') run.capturedNs = process.hrtime.bigint();
    if (state === 'stopped') runs.delete(run);
    previous = state;
  });
}
