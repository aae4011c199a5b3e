import { InvalidArgumentError } from 'commander';
import { BridgeError } from '../../base/errors.js';
import type { Side } from '../../base/formats.js';
import type { Failure } from '../session/failure.js';
import type { Status } from '../session/state.js';
import {
  type Change,
  parseLatencyChange,
  parseLatencyMs,
  parseOffsetChange,
  parseOffsetMs,
  parsePcm,
  parseVolume,
  parseVolumeChange,
  setTo,
} from '../values/parsers.js';

export const ACTIONS = {
  status: 'print the route, the latency and the state',
  mute: 'silence the sound and keep the devices; "mute toggle" for one key',
  unmute: 'bring the sound back',
  volume: 'set the volume (80%, 0.8, -6dB) or step it (+10, -10, 3dB-)',
  latency: 'set the latency in ms (80, 0.08s) or step it (+10, -10)',
  offset: "add to mpv's picture age, in ms (40, =-40), or step it (+10, -10)",
  playback: 'move the sound to another output, named as for --playback',
  capture: 'play another capture or video device',
  save: 'keep the latency, volume, outputs and the like for this device',
  forget: "remove this device's saved settings",
  pause: 'give the devices back, so that another program can have them',
  resume: 'take the devices again',
  stop: 'fade out and exit',
} as const;

type Action = keyof typeof ACTIONS;

/** The actions that take a value. A number is in the library's own units, and is never a step. */
const VALUE_PARSERS = {
  volume: { text: parseVolumeChange, number: (digits: string) => parseVolume(`${digits}x`) },
  latency: { text: parseLatencyChange, number: parseLatencyMs },
  offset: { text: parseOffsetChange, number: parseOffsetMs },
};

type ActionWithValue = keyof typeof VALUE_PARSERS;

type Order =
  | { command: Exclude<Action, ActionWithValue | Side | 'mute'> }
  | { command: 'mute'; toggles: boolean }
  | { command: Side; name: string }
  | { command: ActionWithValue; change: Change };

/** With an `output`, it concerns that one alone. */
export type Request = Order & { output?: string };

const ACTIONS_OF_ONE_OUTPUT: Action[] = [
  'status',
  'mute',
  'unmute',
  'volume',
  'latency',
  'playback',
];

export interface Answer {
  status: Status;
  /** What was done, where the status does not show it. */
  message?: string;
}

export type Response = ({ ok: true } & Answer) | { ok: false; error: Failure };

/** The longest real request has a few hundred bytes. */
export const MAX_REQUEST_BYTES = 4096;

function invalid(message: string): BridgeError {
  return new BridgeError('INVALID_ARGUMENT', message);
}

function isAction(command: unknown): command is Action {
  return typeof command === 'string' && Object.hasOwn(ACTIONS, command);
}

function takesValue(command: Action): command is ActionWithValue {
  return command in VALUE_PARSERS;
}

function readChange(command: ActionWithValue, value: unknown): Change {
  if (typeof value !== 'string' && typeof value !== 'number') {
    throw invalid(`${command} needs a value: ${ACTIONS[command]}.`);
  }
  const parsers = VALUE_PARSERS[command];
  try {
    if (typeof value === 'string') return parsers.text(value);
    return setTo(parsers.number(value.toFixed(9)));
  } catch (error) {
    if (!(error instanceof InvalidArgumentError)) throw error;
    throw invalid(`${command} '${value}' is invalid. ${error.message}`);
  }
}

function readName(name: unknown, complaint: string): string {
  if (typeof name === 'string' && name.trim() && !name.includes('\0')) return parsePcm(name);
  throw invalid(complaint);
}

function toOrder(command: Action, value: unknown): Order {
  if (takesValue(command)) return { command, change: readChange(command, value) };
  if (command === 'playback' || command === 'capture') {
    return {
      command,
      name: readName(value, `${command} needs a name: alsa-bridge list has them.`),
    };
  }
  if (command === 'mute') {
    if (value === undefined || value === 'toggle') return { command, toggles: value === 'toggle' };
    throw invalid('mute takes no value but "toggle".');
  }
  if (value !== undefined) throw invalid(`${command} takes no value.`);
  return { command };
}

/** Checks a command and its value, from the socket, the command line or a key. */
export function toRequest(command: unknown, value?: unknown, output?: unknown): Request {
  if (!isAction(command)) {
    const problem = typeof command === 'string' ? `unknown command '${command}'` : 'no command';
    throw invalid(`${problem}. Give one of ${Object.keys(ACTIONS).join(', ')}.`);
  }
  const order = toOrder(command, value);
  if (output === undefined || output === null) return order;
  if (!ACTIONS_OF_ONE_OUTPUT.includes(command)) {
    throw invalid(`${command} concerns the whole bridge. Leave out --output.`);
  }
  return { ...order, output: readName(output, 'output must be the name of a playback.') };
}

export function parseRequest(line: string): Request {
  let message: unknown;
  try {
    message = JSON.parse(line);
  } catch {
    // Answered below, like any other line that is no object.
  }
  if (typeof message !== 'object' || message === null) {
    throw invalid('A request is one line of JSON, such as {"command":"status"}.');
  }
  const { command, value, output } = message as Record<string, unknown>;
  return toRequest(command, value, output);
}

/** Cuts bytes into lines. One that is too long comes out once, as `null`, and is never stored. */
export async function* splitLines(
  chunks: AsyncIterable<Buffer> | Iterable<Buffer>,
  maxBytes: number,
): AsyncGenerator<string | null> {
  let line: Buffer | null = Buffer.alloc(0);
  for await (const chunk of chunks) {
    for (let start = 0; start < chunk.length; ) {
      const newline = chunk.indexOf('\n', start);
      const end = newline < 0 ? chunk.length : newline;
      if (line && line.length + end - start > maxBytes) {
        line = null;
        yield null;
      }
      line &&= Buffer.concat([line, chunk.subarray(start, end)]);
      if (newline >= 0) {
        if (line) yield line.toString();
        line = Buffer.alloc(0);
      }
      start = end + 1;
    }
  }
  if (line?.length) yield line.toString();
}
