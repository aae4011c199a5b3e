import { printable } from '../../base/text.js';
import { diagnose } from '../../doctor/diagnose.js';
import type { Finding } from '../../doctor/finding.js';
import { Machine } from '../../doctor/machine.js';

export interface DoctorOptions {
  capture?: string;
  playback?: string;
  sysroot?: string;
  json?: boolean;
}

const INDENT = ' '.repeat(9);

export async function runDoctor(video: string | undefined, options: DoctorOptions): Promise<void> {
  const { capture, playback, sysroot, json } = options;
  const findings = await diagnose(new Machine(sysroot), { video, capture, playback });
  const ok = findings.every(({ status }) => status !== 'problem');
  if (json) console.log(JSON.stringify({ ok, findings }, null, 2));
  else console.log([...findings.flatMap(describeFinding), '', conclusion(findings)].join('\n'));
  if (!ok) process.exitCode = 1;
}

/** A command is never wrapped, so that it can be pasted. */
function describeFinding({ status, message, fix }: Finding): string[] {
  const columns = Math.max(40, process.stdout.columns || 80) - INDENT.length;
  const lines = message.split('\n').flatMap((line) => wrap(printable(line), columns));
  return [...lines, ...(fix === null ? [] : [`fix: ${printable(fix)}`])].map(
    (line, index) => `${index === 0 ? status.padEnd(INDENT.length) : INDENT}${line}`,
  );
}

/** Off a terminal each message stays one line, for grep. */
function wrap(line: string, columns: number): string[] {
  if (!process.stdout.isTTY) return [line];
  const pieces = line.match(new RegExp(`.{1,${columns}}(?: |$)|\\S+ ?`, 'gu')) ?? [];
  return pieces.map((piece) => piece.trimEnd());
}

function conclusion(findings: Finding[]): string {
  const count = (wanted: Finding['status']): string[] => {
    const { length } = findings.filter(({ status }) => status === wanted);
    return length === 0 ? [] : [`${length} ${wanted}${length === 1 ? '' : 's'}`];
  };
  const counts = [...count('problem'), ...count('warning')];
  return counts.length > 0 ? `Found ${counts.join(' and ')}.` : 'Found nothing wrong.';
}
