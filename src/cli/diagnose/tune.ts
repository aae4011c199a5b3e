import { printable, shellWord } from '../../base/text.js';
import { alsaHandler } from '../../bridge/bridge.js';
import type { BridgeStats } from '../../bridge/types.js';
import { formatMs } from '../../companion/session/describe.js';
import { EXIT_STATUS } from '../../companion/session/failure.js';
import { DeviceSettings } from '../../companion/settings/device-settings.js';
import { soleVideoWithSound } from '../../devices/route/sole-video.js';
import { isSafe, observeTrial, type Trial, type Tuning, tune } from '../../measure/tune.js';
import { withProgress } from './progress-bar.js';

export interface TuneOptions {
  capture?: string;
  playback?: string;
  seconds: number;
  save?: boolean;
  json?: boolean;
}

export async function runTune(video: string | undefined, options: TuneOptions): Promise<void> {
  const { playback = 'auto', seconds, json } = options;
  const capture = options.capture ?? video ?? soleVideoWithSound();
  let route: BridgeStats | undefined;

  const tuning = await withProgress((bar, signal) => {
    const print = (text: string): void => {
      bar.clear();
      if (!json) console.log(text);
    };
    return tune(async (latencyMs) => {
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
    });
  });

  const pcms = { capture: route?.capture.pcm, playback: route?.playback.pcm };
  if (json) console.log(JSON.stringify({ ...pcms, ...tuning }, null, 2));
  else console.log(`\n${advice(tuning, routeWords(video, options))}`);
  if (tuning.recommendedMs === null) process.exitCode = EXIT_STATUS.DEVICE_FAILED;
  else if (options.save) {
    const answer = await new DeviceSettings(capture).save({ latency: tuning.recommendedMs });
    (json ? console.error : console.log)(answer);
  }
}

function row(latency: string, xruns: string, slack: string, result: string): string {
  return `${latency.padStart(10)}${xruns.padStart(8)}${slack.padStart(11)}  ${result}`;
}

function heading({ capture, playback }: BridgeStats, seconds: number): string {
  const route = printable(`${capture.pcm} on ${playback.pcm}`);
  const columns = row('latency', 'xruns', 'slack', 'result');
  return `Playing ${route} for ${seconds} s at each latency.\n\n${columns}`;
}

function describeTrial(trial: Trial): string {
  const { requestedMs, latencyMs, xruns, slackMs, held } = trial;
  const success = isSafe(trial) ? 'held' : 'held, with too little slack';
  const failure = xruns > 0 ? 'broke up' : 'lost a device or its data';
  const raised = latencyMs > requestedMs ? `; the devices cannot do ${requestedMs} ms` : '';
  const slack = slackMs === null ? '-' : `${slackMs.toFixed(1)} ms`;
  return row(formatMs(latencyMs), `${xruns}`, slack, `${held ? success : failure}${raised}`);
}

function routeWords(video: string | undefined, { capture, playback }: TuneOptions): string[] {
  return [
    ...(video ? [video] : []),
    ...(capture ? ['--capture', capture] : []),
    ...(playback ? ['--playback', playback] : []),
  ].map(shellWord);
}

function advice({ recommendedMs }: Tuning, route: string[]): string {
  if (recommendedMs === null) {
    return `No latency held with slack to spare. This may say why:\n  ${['alsa-bridge doctor', ...route].join(' ')}`;
  }
  const command = ['alsa-bridge', ...route, '--latency', recommendedMs].join(' ');
  return `Recommended: ${recommendedMs} ms, the lowest that held with slack to spare.\n  ${command}`;
}
