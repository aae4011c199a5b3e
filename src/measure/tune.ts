/** How one latency fared. */
export interface Trial {
  /** What was asked for. */
  requestedMs: number;
  /** What the bridge held: more, if the devices cannot go that low. */
  latencyMs: number;
  /** The lowest safe latency of the devices, as they were opened for this trial. */
  minimumLatencyMs: number | null;
  xruns: number;
  /** The least time that was left before an underrun. */
  slackMs: number | null;
  /** The sound ran throughout, with no xrun. */
  held: boolean;
}

export interface Tuning {
  /** The lowest latency that held. */
  recommendedMs: number | null;
  trials: Trial[];
}

const FALLING_MS = [100, 60, 40, 30, 20, 15, 10, 7, 5, 3, 2, 1];
/** For when nothing of the above holds. */
const RISING_MS = [200, 500, 1000];
/** One failure may be a hiccup of the machine. */
const FAILURES_THAT_END_THE_FALL = 2;

/** Tries falling latencies until the devices or the machine give out. */
export async function tune(tryLatency: (latencyMs: number) => Promise<Trial>): Promise<Tuning> {
  const trials: Trial[] = [];
  for (const latencyMs of FALLING_MS) {
    const trial = await tryLatency(latencyMs);
    trials.push(trial);
    const recent = trials.slice(-FAILURES_THAT_END_THE_FALL);
    const failures = recent.filter(({ held }) => !held).length;
    if (trial.latencyMs > latencyMs || failures === FAILURES_THAT_END_THE_FALL) break;
  }
  for (const latencyMs of RISING_MS) {
    if (trials.some(({ held }) => held)) break;
    if (trials.every((trial) => trial.latencyMs < latencyMs))
      trials.push(await tryLatency(latencyMs));
  }
  const heldMs = trials.filter(({ held }) => held).map(({ latencyMs }) => Math.ceil(latencyMs));
  return { recommendedMs: heldMs.length > 0 ? Math.min(...heldMs) : null, trials };
}
