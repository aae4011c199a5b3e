import { BridgeError } from '../base/errors.js';
import { askServer, stateOf } from '../desktop/server-watch.js';
import type { PcmLocator } from '../devices/locator/pcm-locator.js';
import { loadAddon } from '../native/addon.js';
import { bridgeLocators, playbackLocator } from '../pcm/locate.js';
import { findVideoSources } from './devices.js';
import { type Finding, findingsOf } from './finding.js';
import type { Machine } from './machine.js';
import { checkPicture } from './picture.js';
import { checkRealTime } from './real-time.js';
import { examineSide } from './side.js';
import { checkSoundServer } from './sound-server.js';

export interface Examination {
  video?: string | undefined;
  capture?: string | undefined;
  playback?: string | undefined;
}

/** Follows the way of the sound and says what stands in it. It changes nothing. */
export async function diagnose(machine: Machine, wanted: Examination): Promise<Finding[]> {
  try {
    loadAddon();
  } catch (error) {
    return [findingsOf('addon').problem((error as Error).message)];
  }
  const { video, capture, playback: asked = 'auto' } = wanted;
  const { root, isLive } = machine;
  // This machine's sound server says nothing about another's.
  const answer = isLive ? await askServer() : 'absent';
  const goesPastServer = asked === 'auto' && (!isLive || answer === 'frozen');
  const playbackName = goesPastServer ? 'onboard' : asked;
  const context = { machine, server: stateOf(answer) };

  const findings: Finding[] = [];
  /** A name that cannot be used is a finding, and the other checks go on. */
  const attempt = <Value>(action: () => Value): Value | undefined => {
    try {
      return action();
    } catch (error) {
      if (!(error instanceof BridgeError)) throw error;
      const finding = findingsOf('devices').problem(error.message);
      if (!findings.some(({ message }) => message === finding.message)) findings.push(finding);
      return undefined;
    }
  };

  let firstCapture: PcmLocator | undefined;
  const examineCapture = async (name: string, ofVideo?: string): Promise<void> => {
    const locator = attempt(() => bridgeLocators(name, playbackName, {}, root).capture);
    firstCapture ??= locator;
    if (locator) findings.push(...(await examineSide(context, locator, 'capture', ofVideo)));
    if (ofVideo) findings.push(...(await checkPicture(machine, ofVideo)));
  };
  if (capture !== undefined) await examineCapture(capture);
  else {
    for (const source of attempt(() => findVideoSources(machine, video)) ?? []) {
      if ('finding' in source) findings.push(source.finding);
      else await examineCapture(source.video, source.video);
    }
  }

  const playback = attempt(() => playbackLocator(playbackName, firstCapture, root));
  const ofServer = isLive && (await checkSoundServer(machine, answer, playback, asked === 'auto'));
  if (ofServer) findings.push(ofServer);
  // A stream to a server that is at fault would only wait, and then name the same cause.
  const isBlocked = ofServer && ofServer.status === 'problem' && !goesPastServer;
  if (playback && !isBlocked) findings.push(...(await examineSide(context, playback, 'playback')));
  return [...findings, ...(await checkRealTime(machine))];
}
