import type { Notice } from '../base/notice.js';
import { printable } from '../base/text.js';
import { nameHolders } from '../devices/holders.js';
import { Tree } from '../devices/sysfs/tree.js';
import {
  isTarget,
  ownStreams,
  processIdOf,
  programOf,
  type ServerNode,
  type ServerState,
} from './server-state.js';

/** A recorder that plays a short sound of its own, such as a chime, is no second player. */
const LASTING_MS = 1500;

/** Another way from our source to our sink. */
interface SecondPath {
  /** Who carries the sound. It also tells one path from another. */
  carrier: string;
  cure: string;
  /** The graph does not show what a program plays, only that it both records and plays. */
  isCertain: boolean;
}

/** Says once for each other program that it plays the source which a bridge plays. */
export class HeardTwiceAnnouncer {
  #state: ServerState | undefined;
  #paths = new Map<string, SecondPath & { sinceMs: number; isTold: boolean }>();

  /** `target` is the capture's source, if it names one. `label` is only called for a notice. */
  poll(state: ServerState | undefined, target: string | undefined, label: () => string): Notice[] {
    const now = performance.now();
    if (state !== this.#state) {
      this.#state = state;
      const entries = (state ? findSecondPaths(state, target) : []).map((path) => {
        const known = this.#paths.get(path.carrier) ?? { ...path, sinceMs: now, isTold: false };
        return [path.carrier, known] as const;
      });
      // A program that pauses, or a capture that is replugged, is not announced again.
      const told = [...this.#paths].filter(([, { isTold }]) => isTold);
      this.#paths = new Map([...told, ...entries]);
    }
    const notices: Notice[] = [];
    for (const path of this.#paths.values()) {
      if (path.isTold || now - path.sinceMs < LASTING_MS) continue;
      path.isTold = true;
      notices.push({ code: 'HEARD_TWICE', side: 'capture', message: describe(path, label()) });
    }
    return notices;
  }
}

function describe({ carrier, cure, isCertain }: SecondPath, capture: string): string {
  return isCertain
    ? `The capture ${capture} is heard twice: ${carrier} also plays it. ${cure}`
    : `The capture ${capture} may be heard twice: ${carrier} records it too, and plays to the same output. If there is an echo, ${cure}`;
}

function findSecondPaths(state: ServerState, target: string | undefined): SecondPath[] {
  const sources = ownStreams(state, 'capture')
    .flatMap(({ inputs }) => inputs)
    .filter((source) => target === undefined || isTarget(source, target));
  const ownSinks = ownStreams(state, 'playback').flatMap(({ outputs }) => outputs);
  // A bridge that plays past the server is heard beside every real output.
  const isOurSink = (node: ServerNode): boolean =>
    ownSinks.length > 0 ? ownSinks.includes(node) : node.kind === 'sink' && node.pcm !== undefined;
  const players = state.nodes.filter((node) => carriesSound(node) && node.outputs.some(isOurSink));

  return sources
    .flatMap(({ outputs }) => outputs)
    .flatMap((taker) => {
      if (isOurSink(taker)) return [directLink(taker)];
      if (!carriesSound(taker)) return [];
      return players.flatMap((player) => pathThrough(taker, player) ?? []);
    });
}

/** Not a level meter, a call, an echo canceller, a paused stream or one of our own. */
function carriesSound(node: ServerNode): boolean {
  const { kind, name, properties, isRunning } = node;
  if (processIdOf(node) === process.pid) return false;
  if (kind === 'filter') return true;
  return (
    (kind === 'recorder' || kind === 'player') &&
    isRunning &&
    properties['stream.monitor'] !== 'true' &&
    !/^(phone|communication|filter)$/i.test(properties['media.role'] ?? '') &&
    !/^peak detect$|echo.?cancel/i.test(name)
  );
}

function directLink(sink: ServerNode): SecondPath {
  const carrier = `a direct link to ${printable(sink.description)}`;
  return { carrier, cure: 'Remove it in a patchbay, or with "pw-link -d".', isCertain: true };
}

/** Undefined if the two streams have nothing to do with each other. */
function pathThrough(recorder: ServerNode, player: ServerNode): SecondPath | undefined {
  const program = nameHolders([programOf(recorder)]);
  // A server's modules all run in one process, so only the module ties their streams together.
  const module = recorder.properties['pulse.module.id'];
  if (module !== undefined) {
    if (player.properties['pulse.module.id'] !== module) return undefined;
    const cure = `Run "pactl unload-module ${printable(module)}".`;
    return { carrier: `the server's loopback module ${printable(module)}`, cure, isCertain: true };
  }
  const group = recorder.properties['node.link-group'];
  if (group !== undefined) {
    if (player.properties['node.link-group'] !== group) return undefined;
    const cure = "End it, or remove it from PipeWire's configuration.";
    return { carrier: `the loopback of ${program}`, cure, isCertain: true };
  }
  const [from, to] = [processIdOf(recorder), processIdOf(player)];
  if (recorder === player || (from !== undefined && from === to)) {
    const cure = 'turn off its own sound (mpv: --no-audio), or its monitoring.';
    return { carrier: program, cure, isCertain: false };
  }
  if (!from || !to || !isPiped(from, to)) return undefined;
  const carrier = `${program}, piped into ${nameHolders([programOf(player)])},`;
  return { carrier, cure: 'End both.', isCertain: true };
}

/** As in `parec | pacat`. */
function isPiped(writer: number, reader: number): boolean {
  const tree = new Tree();
  const [output, input] = [`/proc/${writer}/fd/1`, `/proc/${reader}/fd/0`].map(
    (path) => /pipe:\[\d+\]$/.exec(tree.linkTarget(path) ?? '')?.[0],
  );
  return output !== undefined && output === input;
}
