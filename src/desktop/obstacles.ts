// What keeps a stream from a sound server, in words that errors, notices and `doctor` share.

import type { Side } from '../base/formats.js';
import type { Notice } from '../base/notice.js';
import type { Obstacle } from '../devices/locator/pcm-locator.js';
import { DEVICE_KINDS, devicesOf, type ServerState } from './server-state.js';
import type { ServerAnswer, ServerFailure } from './server-watch.js';
import { SERVER_TITLES, type SoundServer, serverSockets } from './sound-server.js';

/** As Debian and Ubuntu name them. */
const LIBRARY_PACKAGES: Readonly<Record<SoundServer, string>> = {
  pipewire: 'libpipewire-0.3-modules',
  pulseaudio: 'libpulse0',
};

const UNITS: Readonly<Record<SoundServer, string>> = {
  pipewire: 'pipewire pipewire-pulse wireplumber',
  pulseaudio: 'pulseaudio',
};

const PAST_THE_SERVER: Readonly<Record<Side, string>> = {
  capture: '--no-share',
  playback: '--playback onboard',
};

/** A server that may well be playing for others. Its cards are left to it. */
export function isOutOfReach(answer: ServerAnswer | undefined): boolean {
  return answer === 'refused' || answer === 'unreadable' || answer === 'unasked';
}

/** Undefined if the server could serve a stream that names no device. */
export function obstacleOf(answer: ServerAnswer, side: Side): Obstacle | undefined {
  if (typeof answer === 'string') return obstacleOfFailure(answer, side);
  if (!answer.hasSessionManager) return noSessionManager();
  return devicesOf(answer, side).length === 0 ? noDevice(answer, side) : undefined;
}

/** For a named device that is missing. On a healthy server, that it is missing says it all. */
export function obstacleToNamed(
  answer: ServerAnswer | undefined,
  side: Side,
): Obstacle | undefined {
  const isHealthy = typeof answer === 'object' && answer.hasSessionManager;
  return answer === undefined || isHealthy ? undefined : obstacleOf(answer, side);
}

/** The notice of a side that takes a card because it cannot talk to the server. */
export function libraryMissing(side: Side): Notice {
  const { cause, wayOut } = obstacleOfFailure('no-library', side);
  const message = `${cause}, so the ${side} competes with it for the card. ${wayOut}`;
  return { code: 'PLUGIN_MISSING', side, message };
}

function obstacleOfFailure(failure: ServerFailure, side: Side): Obstacle {
  if (failure === 'absent') {
    return { code: 'DEVICE_FAILED', cause: 'no sound server answers', wayOut: 'Start it.' };
  }
  const server = serverSockets()[0]?.server ?? 'pipewire';
  const title = SERVER_TITLES[server];
  const restart = `systemctl --user restart ${UNITS[server]}`;
  const goPast = `go past it with ${PAST_THE_SERVER[side]}`;
  switch (failure) {
    case 'frozen':
      return withFix('DEVICE_FAILED', `${title} does not answer`, restart);
    case 'refused':
      return {
        code: 'PERMISSION_DENIED',
        cause: `${title} refuses this user`,
        wayOut: `Run the bridge as the user who owns the server, or ${goPast}.`,
      };
    case 'unreadable':
      return {
        code: 'DEVICE_FAILED',
        cause: `${title} hangs up, or its answer cannot be read`,
        wayOut: `Run "${restart}", or ${goPast}.`,
        fix: restart,
      };
    case 'no-library':
      return withFix(
        'DEVICE_FAILED',
        `${title} runs, but its client library is missing`,
        `sudo apt install ${LIBRARY_PACKAGES[server]}`,
      );
    case 'unasked':
      return {
        code: 'DEVICE_FAILED',
        cause: `this process has too few descriptors or too little memory to ask ${title}`,
        wayOut: 'Free some, or raise its limits.',
      };
  }
}

function noSessionManager(): Obstacle {
  const cause = 'PipeWire runs, but its session manager, WirePlumber, does not';
  return withFix('DEVICE_FAILED', cause, 'systemctl --user restart wireplumber');
}

function noDevice({ server }: ServerState, side: Side): Obstacle {
  const fix = `systemctl --user restart ${server === 'pipewire' ? 'wireplumber' : 'pulseaudio'}`;
  const device = side === 'capture' ? 'input' : 'output';
  return {
    code: side === 'capture' ? 'DEVICE_NOT_FOUND' : 'NO_PLAYBACK',
    cause: `${SERVER_TITLES[server]} has no ${device} (no ${DEVICE_KINDS[side]})`,
    wayOut: `Connect one and turn it on in the desktop's sound settings, or run "${fix}".`,
    fix,
  };
}

function withFix(code: Obstacle['code'], cause: string, fix: string): Obstacle {
  return { code, cause, wayOut: `Run "${fix}".`, fix };
}
