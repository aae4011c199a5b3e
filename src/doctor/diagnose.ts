import type { Side } from '../base/formats.js';
import { isBusy } from '../devices/holders.js';
import type { PcmHardware, PcmLocator } from '../devices/locator/pcm-locator.js';
import { resolvePcmName } from '../devices/names/pcm-names.js';
import { rankPlayback } from '../devices/route/playback-ranking.js';
import { loadAddon } from '../native/addon.js';
import { captureLocator, playbackLocator } from '../pcm/locate.js';
import { type Located, locateSide, locateVideoSound } from './devices.js';
import { type Finding, findingsOf } from './finding.js';
import type { Machine } from './machine.js';
import { checkCaptureMute, checkPlaybackMute } from './mute.js';
import { checkPermissions } from './permissions.js';
import { checkRealTime } from './real-time.js';
import { checkSignal } from './signal.js';
import { checkSoundServer, playsThroughServer } from './sound-server.js';
import { checkHolders, checkTuner, pcmPath } from './users.js';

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
  const { video, capture, playback: playbackName = 'auto' } = wanted;
  const { root, isLive } = machine;
  const captures =
    capture === undefined
      ? locateVideoSound(machine, video)
      : [locateSide(machine, 'capture', () => captureLocator(capture, root))];
  const isAutomatic = playbackName === 'auto';
  // This machine's sound server says nothing about another's.
  const name = isAutomatic && !isLive ? 'onboard' : playbackName;
  const playback = locateSide(machine, 'playback', () =>
    playbackLocator(name, captures[0]?.locator, root),
  );

  const findings: Finding[] = [];
  for (const located of captures) findings.push(...(await examine(machine, located, 'capture')));
  findings.push(...(await examine(machine, playback, 'playback')));
  if (isLive) findings.push(...(await checkSoundServer(machine, playback.locator, isAutomatic)));
  return [...findings, ...checkRealTime(machine)];
}

async function examine(machine: Machine, located: Located, side: Side): Promise<Finding[]> {
  const { locator, finding } = located;
  if (!locator) return [finding];
  const isServed = machine.isLive && side === 'playback' && playsThroughServer(locator);
  const hardware = isServed ? undefined : locator.hardware();
  if (!hardware) return [machine.isLive ? await checkSignal(locator, side) : finding];

  const files = [pcmPath(hardware, side), `/dev/snd/controlC${hardware.card}`];
  const denials = checkPermissions(machine, files, 'problem');
  const isOpenable = machine.isLive && denials.length === 0;
  const findings = [
    finding,
    ...denials,
    ...(denials.length > 0 ? [] : [findingsOf('permissions').ok(`You may open ${files[0]}.`)]),
    // The sound needs no video node, but the viewer and --unmute do.
    ...(side === 'capture' ? checkPermissions(machine, hardware.videoNodes, 'warning') : []),
    checkHolders(machine, hardware, side, mayShare(locator, side)),
    ...(side === 'capture' ? checkTuner(machine, hardware) : []),
    ...(isOpenable ? checkMute(hardware, side) : []),
  ];
  const isExplained = findings.some(({ status }) => status === 'problem');
  if (!isOpenable || isExplained || isBusy(hardware, side, machine)) return findings;
  return [...findings, await checkSignal(locator, side)];
}

function mayShare(locator: PcmLocator, side: Side): boolean {
  return locator
    .candidates()
    .flatMap((name) => resolvePcmName(name, side)?.plugins.map(({ type }) => type) ?? name)
    .some((type) => /^(dmix|dsnoop)\b/.test(type));
}

function checkMute(hardware: PcmHardware, side: Side): Finding[] {
  if (side === 'capture') return checkCaptureMute(hardware);
  const { kind } =
    rankPlayback().find(
      ({ card, device }) => card === hardware.card && device === hardware.device,
    ) ?? {};
  return checkPlaybackMute(hardware, kind === 'digital' || kind === 'hdmi');
}
