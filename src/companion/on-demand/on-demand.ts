import { accessSync, constants, statSync } from 'node:fs';
import { BridgeError } from '../../base/errors.js';
import { NamedPcm } from '../../devices/locator/named-pcm.js';
import { NodeCapture } from '../../devices/locator/node-capture.js';
import type { PcmLocator } from '../../devices/locator/pcm-locator.js';
import { findNode } from '../../devices/route/route.js';
import { onDeviceChange } from '../../devices/sysfs/changes.js';
import { pathsOfKind } from '../../devices/sysfs/devices.js';
import { captureLocator } from '../../pcm/locate.js';
import type { Controls, Session } from '../session/session.js';
import { watchUse } from './node-use.js';

// udev grants access to a new node within a fraction of this.
const ACCESS_GRACE_MS = 3000;

interface Demand {
  /** A PCM or a node. */
  capture: string;
  /** The picture's node, where that need not be on the capture's own device. */
  separateVideo: string | undefined;
  wait: boolean | undefined;
}

function videoNodesBeside(video: string): string[] {
  try {
    const { node, device } = findNode(video);
    return [...new Set([node.path, ...pathsOfKind(device, 'video')])];
  } catch {
    // It is unplugged.
    return [];
  }
}

/** A node's identity, which a replug changes; nothing while it is gone or not yet ours to read. */
function watchable(path: string): string | undefined {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats) return undefined;
  try {
    accessSync(path, constants.R_OK);
    return `${path} ${stats.ino}`;
  } catch {
    if (Date.now() - stats.ctimeMs < ACCESS_GRACE_MS) return undefined;
    throw new BridgeError(
      'PERMISSION_DENIED',
      `--on-demand needs to read ${path}. Join its group: sudo usermod -aG video "$USER", then log in again.`,
    );
  }
}

/**
 * Plays while another program has one of the device's video nodes open, through any replug.
 * Returns what gives the capture's present name.
 */
export function playOnDemand(session: Session, demand: Demand, controls: Controls): () => string {
  const { capture, separateVideo, wait } = demand;
  const locator = captureLocator(capture);
  const presentNodes = () =>
    separateVideo ? videoNodesBeside(separateVideo) : (locator.hardware()?.videoNodes ?? []);
  if (presentNodes().length === 0 && !(wait && locator.candidates().length === 0)) {
    throw new BridgeError(
      'INVALID_ARGUMENT',
      `--on-demand needs a video node to watch, and ${locator.label()} has none. Name the node too.`,
    );
  }

  let lastNews: string | undefined;
  const decide = (inUse: boolean, [path]: string[]) => {
    const awaited = path ? `a program to open ${path}` : (separateVideo ?? locator.label());
    const news = inUse ? '' : `waiting for ${awaited}`;
    if (news === lastNews) return;
    lastNews = news;
    void session.setWanted(inUse);
    if (news) session.emit('remark', news);
  };

  let watched: string | undefined;
  let stopWatchingUse = () => {};
  const follow = () => {
    const paths = presentNodes().filter(watchable);
    const identities = paths.map(watchable).join();
    if (identities === watched) return;
    watched = identities;
    stopWatchingUse();
    stopWatchingUse = watchUse(paths, (inUse) => decide(inUse, paths));
  };

  if (!controls.ending.aborted) {
    follow();
    const stopWatchingDevices = onDeviceChange(() => {
      try {
        follow();
      } catch (error) {
        controls.fail(error);
      }
    });
    controls.ending.addEventListener('abort', () => {
      stopWatchingDevices();
      stopWatchingUse();
    });
  }
  return () => presentName(locator) ?? capture;
}

/** A replug may change a number in the name. A node stays a node, since a PCM name is not shared. */
function presentName(locator: PcmLocator): string | undefined {
  if (locator instanceof NodeCapture) return locator.hardware()?.videoNodes[0];
  return locator instanceof NamedPcm ? locator.candidates()[0]?.pcm : undefined;
}
