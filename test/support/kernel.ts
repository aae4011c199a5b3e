import { chmodSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { onTestFinished } from 'vitest';
import { CLI, ROOT, withBuiltLibrary } from './paths.js';
import { type Ending, Program } from './program.js';
import { findTwoTones, type TwoTones } from './signal/two-tones.js';
import { readWav } from './signal/wav.js';

/** kernel-lab/README.md describes each. Cards and nodes are numbered in the order given. */
export type KernelDevice =
  'hda' | 'stick' | 'usb-audio' | 'aloop' | 'dummy' | 'vivid' | 'vimc' | 'vidtv';

export interface KernelJob {
  devices: readonly KernelDevice[];
  /** Bash, run in the repository, which is read-only. `alsa-bridge` is on its PATH. */
  script: string;
  /** Files to put in `$LAB_OUT`, by name. They may import 'alsa-bridge' and 'alsa-bridge/compat'. */
  files?: Readonly<Record<string, string>>;
  timeoutSeconds?: number;
  cpus?: number;
  /** The guest's clock counts instructions, as `lip-sync` needs. The host's load then moves no figure. */
  countsInstructions?: boolean;
}

export interface KernelRun extends Ending {
  /** A file that the script wrote to `$LAB_OUT`. */
  read(name: string): string;
  /** The stick's tones in a file, by default what the `hda` card played for as long as it ran. */
  stickTones(recording?: string): TwoTones;
}

/** `said COUNT PATTERN` and a failed `await` look at /tmp/log. */
const PRELUDE = `
PATH=$LAB_OUT:$PATH
await() { local end=$((SECONDS + 90)); while ((SECONDS < end)); do eval "$1" && return; sleep 0.25; done; echo "gave up on: $1"; cat /tmp/log; exit 1; }
open_pcms() { cat /proc/asound/card*/pcm*/sub0/status | grep -c '^state'; }
playing() { [ "$(cat /proc/asound/card*/pcm*/sub0/status | grep -c RUNNING)" = 2 ]; }
said() { [ "$(grep -c "$2" /tmp/log)" -ge "$1" ]; }
`;

const STICK_LEFT_HZ = 440;
const STICK_RIGHT_HZ = 1000;
const LAB_TIMED_OUT = 124;
const LAB_FAILED = 125;

/**
 * Boots a real kernel in QEMU and runs a script in it as root. The script must not itself end with
 * status 124 or 125, so give `timeout` its `--preserve-status`.
 *
 *     const run = await runInKernel({
 *       devices: ['hda', 'stick'],
 *       script: 'timeout --preserve-status 20 alsa-bridge /dev/video0 --latency 100',
 *     });
 *     expect(run.stickTones().longestSeconds, run.stderr).toBeGreaterThan(5);
 */
export function runInKernel(job: KernelJob): Promise<KernelRun> {
  return runInLab('run', { ...job, script: `export XDG_RUNTIME_DIR=/run\n${job.script}` });
}

/**
 * The same as an ordinary user of a PipeWire desktop, by default with `hda` and `stick`. The script
 * also has `stick unplug` and `stick plug [options of usb-stick]`.
 */
export function runInDesktop(
  job: Omit<KernelJob, 'devices'> & Partial<KernelJob>,
): Promise<KernelRun> {
  return runInLab('desktop', { devices: ['hda', 'stick'], ...job });
}

async function runInLab(program: 'run' | 'desktop', job: KernelJob): Promise<KernelRun> {
  const { devices, script, files = {}, timeoutSeconds = 300, cpus = 1 } = job;
  const out = mkdtempSync(join(tmpdir(), 'kernel-test-'));
  const labOut = program === 'desktop' ? join(out, 'desktop') : out;
  mkdirSync(labOut, { recursive: true });
  chmodSync(out, 0o755);
  for (const [name, text] of Object.entries(files)) {
    writeFileSync(join(labOut, name), withBuiltLibrary(text));
  }
  const launcher = `#!/bin/sh\nexec '${process.execPath}' '${CLI}' "$@"\n`;
  writeFileSync(join(labOut, 'alsa-bridge'), launcher, { mode: 0o755 });
  const lab = new Program(
    [
      join(ROOT, 'test/support/kernel-lab', program),
      ...['--folder', dirname(process.execPath)],
      ...['--devices', devices.join(',') || 'none', '--out', out],
      ...['--timeout', `${timeoutSeconds}`, '--cpus', `${cpus}`],
      ...(job.countsInstructions ? ['--icount', 'shift=0,sleep=off'] : []),
      ...['--', 'bash', '-c', PRELUDE + script],
    ],
    process.env,
    ROOT,
  );
  onTestFinished(async () => {
    await lab.stop();
    rmSync(out, { recursive: true, force: true });
  });
  const ending = await lab.ended;
  if (ending.status === LAB_TIMED_OUT || ending.status === LAB_FAILED) {
    throw new Error(`The kernel lab ended with status ${ending.status}:\n${lab.output}`);
  }
  return {
    ...ending,
    read: (name) => readFileSync(join(labOut, name), 'utf8'),
    stickTones: (name) =>
      findTwoTones(
        readWav(name ? join(labOut, name) : join(out, 'played.wav')),
        STICK_LEFT_HZ,
        STICK_RIGHT_HZ,
      ),
  };
}
