import { expect, test } from 'vitest';
import { runInDesktop } from '../support/kernel.js';
import { ROOT } from '../support/paths.js';
import { jsonLines } from '../support/program.js';

const SOURCE = 'alsa_input.usb-Kernel_Lab_Capture_Stick_0001-02.analog-stereo';
const SPEAKERS = 'alsa_output.pci-0000_00_05.0.analog-stereo.monitor';

/** The emulated machine stalls whenever its host does, so the latency is roomy. */
const HELPERS = `
  cd $LAB_OUT
  status() { read -r line </proc/asound/$1/sub0/status; echo "$line"; }
  start() {
    ln -sf $LAB_OUT/$1.log /tmp/log
    alsa-bridge /dev/video0 "\${@:2}" --latency 600 --json >/tmp/log 2>&1 & bridge=$!
    await 'said 1 \\"started || ! kill -0 $bridge'
    kill -0 $bridge || { cat /tmp/log; exit 1; }
  }
  stop() { kill $bridge; wait $bridge; }
  record() { parec -d $1 --format s16le --rate 48000 --latency-msec 300 --file-format=wav /tmp/$2.wav & recorder=$!; }
  keep() { kill $2; wait $2; cp /tmp/$1.wav .; }
  hear() { record $1 $2; await "[ \\$(stat -c %s /tmp/$2.wav 2>/dev/null || echo 0) -gt 600000 ]"; keep $2 $recorder; }
  sources() { pactl list short sources; }
  unplug() { stick unplug; await '[ ! -e /proc/asound/card1 ] || said 1 DEVICE_LOST'; }
  step() { echo "$SECONDS s: $*" >&2; }
`;

const RECORDER_FIRST = `
  record ${SOURCE} recorder-first; first=$recorder
  await '[ "$(status card1/pcm0c)" = "state: RUNNING" ]'
  start shared
  hear ${SPEAKERS} bridge-second
  pactl list sink-inputs >streams.txt
  alsa-bridge doctor --json >healthy.json; echo "doctor beside a bridge: $?"
  alsa-bridge doctor --capture hw:Stick --json >held.json
  keep recorder-first $first
`;

const BRIDGE_FIRST = `
  hear ${SOURCE} recorder-second
`;

const REPLUG = `
  unplug
  for _ in $(seq 30); do status card0/pcm0c; sleep 0.1; done | sort -u | sed 's/^/built-in input: /'
  stick plug; await 'said 1 DEVICE_BACK'
  hear ${SPEAKERS} replugged
  sources >shared-sources.txt
  pactl set-sink-input-mute $(pactl list short sink-inputs | cut -f 1) 1
  stop
  alsa-bridge doctor --capture ${SOURCE} --json >muted.json
`;

const UNSHARED_REPLUG = `
  await '[ "$(status card1/pcm0c)" = closed ]'
  start unshared --no-share
  unplug; stick plug; await 'said 1 DEVICE_BACK'
  sources >unshared-sources.txt
  stop
`;

const FROZEN = `
  await '[ "$(status card0/pcm0p)" = closed ]'
  kill -STOP $(grep -lx 'pipewire\\|pipewire-pulse' /proc/[0-9]*/comm | cut -d / -f 3)
  date +%s%3N >frozen-at.txt
  start frozen --swap-channels; sleep 4; stop
`;

/** Has rtkit raise three threads, each through another of the programs that can call it. */
const ASK_RTKIT = `
  import { mkdirSync, readdirSync, symlinkSync } from 'node:fs';
  import { askRtkit } from ${JSON.stringify(`${ROOT}dist/desktop/rtkit.js`)};
  const keepAlive = setInterval(() => {}, 1000);
  const threads = readdirSync('/proc/self/task').map(Number);
  for (const program of ['dbus-send', 'busctl', 'gdbus']) {
    mkdirSync((process.env.PATH = '/tmp/' + program));
    symlinkSync('/usr/bin/' + program, process.env.PATH + '/' + program);
    console.log(JSON.stringify({ program, ...(await askRtkit(threads.pop())) }));
  }
  clearInterval(keepAlive);
`;

test('is a good citizen of a PipeWire desktop, and does without it when it freezes', async () => {
  const steps = { RECORDER_FIRST, BRIDGE_FIRST, REPLUG, UNSHARED_REPLUG, FROZEN };
  const run = await runInDesktop({
    timeoutSeconds: 540,
    // The server's real-time threads and the stick leave little of one emulated processor.
    cpus: 2,
    files: { 'ask-rtkit.mjs': ASK_RTKIT },
    script: `${HELPERS}
      ${process.execPath} ask-rtkit.mjs >rtkit.json &
      alsa-bridge list >/dev/null; wait
      ${Object.entries(steps)
        .map(([name, script]) => `step ${name}${script}`)
        .join('')}`,
  });
  expect(run.stdout, run.stderr).toBe('doctor beside a bridge: 0\nbuilt-in input: closed\n');
  const check = (value: unknown, what: string) => expect.soft(value, `${what}\n${run.stderr}`);
  const findings = (name: string) => JSON.parse(run.read(`${name}.json`)).findings;
  const events = (name: string) => jsonLines(run.read(`${name}.log`));

  const answers = jsonLines(run.read('rtkit.json'));
  const installed = answers.filter(({ reason }) => !/is installed/.test(`${reason}`));
  check(installed[0], 'rtkit').toMatchObject({ isGranted: true });
  check(
    installed.filter(({ isGranted }) => !isGranted),
    'rtkit',
  ).toEqual([]);

  check(run.read('shared.log'), 'priority').toContain('"realtime":true');
  check(run.read('streams.txt'), 'the name').toContain('application.name = "alsa-bridge"');
  for (const name of ['recorder-first', 'bridge-second', 'recorder-second', 'replugged']) {
    check(run.stickTones(`${name}.wav`).soundSeconds, name).toBeGreaterThan(1);
  }
  for (const name of ['shared', 'unshared']) {
    check(run.read(`${name}-sources.txt`), name).toContain('alsa_input.usb-Kernel_Lab');
  }
  const codes = events('shared').flatMap(({ code }) => code ?? []);
  check(
    codes.filter((code) => /^DEVICE/.test(`${code}`)),
    'notices',
  ).toEqual(['DEVICE_LOST', 'DEVICE_BACK']);

  check(
    findings('healthy').filter(({ status }) => status !== 'ok'),
    'healthy',
  ).toEqual([]);
  check(findings('held'), 'the holder').toContainEqual(
    expect.objectContaining({
      message: expect.stringMatching(/parec \(pid \d+\).* through PipeWire/),
    }),
  );
  check(
    findings('muted').filter(({ status }) => status === 'problem'),
    'muted',
  ).toMatchObject([{ message: expect.stringMatching(/"alsa-bridge" is muted/) }]);

  const started = events('frozen').find(({ event }) => event === 'started');
  check(started, 'frozen').toMatchObject({
    capture: { pcm: 'hw:1,0' },
    playback: { pcm: 'hw:0,0' },
  });
  const waitedMs = Date.parse(`${started?.time}`) - Number(run.read('frozen-at.txt'));
  check(waitedMs, 'the wait for a frozen server').toBeLessThan(15_000);
  // Only that last bridge swapped the sides.
  check(run.stickTones().swappedSeconds, 'frozen').toBeGreaterThan(1);
});
