import { printable, shellWord } from '../../base/text.js';
import { alsaHandler } from '../../bridge/bridge.js';
import type { BridgeStats } from '../../bridge/types.js';
import { formatMs } from '../../companion/session/describe.js';
import { EXIT_STATUS } from '../../companion/session/failure.js';
import { soleVideoWithSound } from '../../devices/route/sole-video.js';
import { observeTrial } from '../../measure/trial.js';
import { type Trial, type Tuning, tune } from '../../measure/tune.js';
import { interruptible } from './interruptible.js';
import { ProgressBar } from './progress-bar.js';

export interface TuneOptions {
  capture?: string;
  playback?: string;
  seconds: number;
  json?: boolean;
}

/** With less than this to spare, the first busy moment of the machine is an xrun. */
const THIN_SLACK_MS = 2;

export async function runTune(video: string | undefined, options: TuneOptions): Promise<void> {
  const { playback = 'auto', seconds, json } = options;
  const capture = options.capture ?? video ?? soleVideoWithSound();
  const bar = new ProgressBar();
  const print = (text: string): void => {
    bar.clear();
    if (!json) console.log(text);
  };
  let route: BridgeStats | undefined;

  const tuning = await interruptible((signal) =>
    tune(async (latencyMs) => {
      const bridge = await alsaHandler(playback, capture, { latencyMs, signal, rtkit: true });
      if (!route) {
        route = bridge.stats();
        print(heading(route, seconds));
      }
      const trial = await observeTrial(bridge, seconds, (fraction) =>
        bar.draw(fraction, `trying ${latencyMs} ms`),
      ).finally(() => bridge.stop());
      print(describeTrial(trial));
      return trial;
    }),
  ).finally(() => bar.clear());

  const pcms = { capture: route?.capture.pcm, playback: route?.playback.pcm };
  if (json) console.log(JSON.stringify({ ...pcms, ...tuning }, null, 2));
  else console.log(`\n${advice(tuning, routeWords(video, options))}`);
  if (tuning.recommendedMs === null) process.exitCode = EXIT_STATUS.DEVICE_FAILED;
}

function row(latency: string, xruns: string, slack: string, result: string): string {
  return `${latency.padStart(10)}${xruns.padStart(8)}${slack.padStart(11)}  ${result}`;
}

function heading({ capture, playback }: BridgeStats, seconds: number): string {
  const route = printable(`${capture.pcm} on ${playback.pcm}`);
  const columns = row('latency', 'xruns', 'slack', 'result');
  return `Playing ${route} for ${seconds} s at each latency.\n\n${columns}`;
}

function describeTrial({ requestedMs, latencyMs, xruns, slackMs, held }: Trial): string {
  const failure = xruns > 0 ? 'broke up' : 'lost a device or its data';
  const raised = latencyMs > requestedMs ? `; the devices cannot do ${requestedMs} ms` : '';
  const slack = slackMs === null ? 'none' : `${slackMs.toFixed(1)} ms`;
  return row(formatMs(latencyMs), `${xruns}`, slack, `${held ? 'held' : failure}${raised}`);
}

function routeWords(video: string | undefined, { capture, playback }: TuneOptions): string[] {
  return [
    ...(video ? [video] : []),
    ...(capture ? ['--capture', capture] : []),
    ...(playback ? ['--playback', playback] : []),
  ].map(shellWord);
}

function advice({ recommendedMs, trials }: Tuning, route: string[]): string {
  if (recommendedMs === null) {
    return `No latency held. This may say why:\n  ${['alsa-bridge doctor', ...route].join(' ')}`;
  }
  const command = ['alsa-bridge', ...route, '--latency', recommendedMs].join(' ');
  const best = trials.findLast(({ held, latencyMs }) => held && latencyMs <= recommendedMs);
  const isRisky =
    (best?.slackMs ?? 0) < THIN_SLACK_MS ||
    trials.some(({ held, latencyMs }) => !held && latencyMs > recommendedMs);
  const caution = '\nIt has little to spare. If the sound breaks up while you watch, go higher.';
  return `Recommended: ${recommendedMs} ms, the lowest that held.\n  ${command}${isRisky ? caution : ''}`;
}
