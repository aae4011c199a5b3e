import { execFile } from 'node:child_process';
import { printable } from '../base/text.js';

export interface BusCall {
  service: string;
  path: string;
  interface: string;
  method: string;
  values: [type: 'string' | 'uint32' | 'uint64', value: string | number][];
}

export type BusReply = { text: string } | { error: string };

/** polkit may have to be started first. */
const TIMEOUT_MS = 10_000;
const SIGNATURES = { string: 's', uint32: 'u', uint64: 't' };

/** D-Bus, systemd and GLib each bring a program that makes a call. Any one will do. */
const CALLERS: Record<string, (call: BusCall) => string[]> = {
  'dbus-send': (call) => [
    ...['--system', '--print-reply=literal', `--dest=${call.service}`, call.path],
    `${call.interface}.${call.method}`,
    ...call.values.map(([type, value]) => `${type}:${value}`),
  ],
  busctl: (call) => [
    ...['--system', 'call', call.service, call.path, call.interface, call.method],
    call.values.map(([type]) => SIGNATURES[type]).join(''),
    ...call.values.map(([, value]) => `${value}`),
  ],
  gdbus: (call) => [
    ...['call', '--system', '--dest', call.service, '--object-path', call.path],
    ...['--method', `${call.interface}.${call.method}`],
    ...call.values.map(([type, value]) => (type === 'string' ? `'${value}'` : `${type} ${value}`)),
  ],
};

/** Calls a method on the system bus. The reply is as the program printed it. Never rejects. */
export async function callSystemBus(call: BusCall): Promise<BusReply> {
  for (const [program, wordsOf] of Object.entries(CALLERS)) {
    const reply = await run(program, wordsOf(call)).catch(({ message }) => ({ error: message }));
    if (reply) return reply;
  }
  return { error: `none of ${Object.keys(CALLERS).join(', ')} is installed` };
}

/** Undefined if the program is missing. */
function run(program: string, words: string[]): Promise<BusReply | undefined> {
  const env = { ...process.env, LC_ALL: 'C' };
  return new Promise((resolve) => {
    const child = execFile(program, words, { env }, (error, stdout, stderr) => {
      clearTimeout(timer);
      if (!error) resolve({ text: stdout });
      else if (error.code === 'ENOENT') resolve(undefined);
      else resolve({ error: printable(stderr.trim().split('\n')[0] || 'no answer') });
    });
    const timer = setTimeout(() => child.kill('SIGKILL'), TIMEOUT_MS);
    // A bus that hangs must not keep the process alive after the bridge has stopped.
    for (const handle of [timer, child, child.stdin, child.stdout, child.stderr]) {
      if (handle && 'unref' in handle && typeof handle.unref === 'function') handle.unref();
    }
  });
}
