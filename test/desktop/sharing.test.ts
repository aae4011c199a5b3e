import { describe, test } from 'vitest';
import { STICK, useLab } from '../support/lab.js';
import { ROOT, withBuiltLibrary } from '../support/paths.js';
import { waitFor } from '../support/program.js';
import { HAS_SOUND_SERVERS } from '../support/sound-servers.js';
import { DesktopPipeWire, DesktopPulseAudio } from './servers.js';

const SOURCE = 'alsa_input.usb-Lab_Stick-02.analog-stereo';
const ARGUMENTS = ['--capture', SOURCE, '--latency', '300'];
const SERVERS = [
  ['PipeWire', DesktopPipeWire],
  ['PulseAudio', DesktopPulseAudio],
] as const;
const HOST = `
  import { alsaHandler } from 'alsa-bridge';
  const before = JSON.stringify(process.env);
  await alsaHandler('auto', '${SOURCE}', { latencyMs: 300 });
  console.log('environment unchanged:', JSON.stringify(process.env) === before);
`;
const ASK_BLUETOOTH = `
  import { alsaHandler } from 'alsa-bridge';
  import { playsToBluetooth } from ${JSON.stringify(`${ROOT}dist/engine/notices/target-notice.js`)};
  const bridge = await alsaHandler('default', 'cap', { latencyMs: 300 });
  console.log(await playsToBluetooth('default'));
  await bridge.stop();
`;

describe.runIf(HAS_SOUND_SERVERS || process.env.CI).concurrent('a capture through', () => {
  test.for(SERVERS)('%s is never moved to the microphone', async ([, Server], context) => {
    const lab = useLab({ mic: STICK }, context);
    const server = new Server(lab);
    await server.start();
    await server.addSource('microphone', 'mic', true);
    await server.addSource(SOURCE, 'cap');
    const bridge = lab.command(ARGUMENTS, server.clientEnv);
    await lab.waitForSound();

    // While it is stopped, the bridge can do nothing about the move itself.
    bridge.signalGroup('SIGSTOP');
    await server.removeSource(SOURCE);
    await lab.until(lab.now() + 1);
    const targets = (await server.nodes()).flatMap((node) => node.targets.map(({ name }) => name));
    context.expect(targets).not.toContain('microphone');
    bridge.signalGroup('SIGCONT');
    const from = lab.now() + 1;
    await lab.until(from + 1.5);
    context.expect(lab.heard({}, { from, to: lab.now() }).blocks).toEqual([]);

    await server.addSource(SOURCE, 'cap');
    await lab.waitForSound();
    context.expect((await bridge.stop()).status, bridge.output).toBe(0);
  });

  test.for(SERVERS)('%s has our name, and doctor sees its mute', async ([, Server], context) => {
    const lab = useLab({}, context);
    const server = new Server(lab);
    await server.start();
    await server.addSource(SOURCE, 'cap');
    const host = lab.start(
      [process.execPath, '--input-type=module', '-e', withBuiltLibrary(HOST)],
      server.clientEnv,
    );
    await host.waitForOutput(/^environment unchanged: true$/m);
    const streams = await waitFor(async () => {
      const linked = (await server.nodes()).filter(({ targets }) => targets.length > 0);
      return linked.length === 2 ? linked : undefined;
    }, 'two streams');
    const names = streams.map(({ properties }) => properties['application.name']);
    context.expect(names).toEqual(['alsa-bridge', 'alsa-bridge']);
    context
      .expect(
        (await server.nodes()).filter(({ kind, isRunning }) => kind !== 'monitor' && !isRunning),
      )
      .toEqual([]);

    const faults = async () => {
      const doctor = lab.command(['doctor', '-C', SOURCE, '--json'], server.clientEnv);
      const { findings } = JSON.parse((await doctor.ended).stdout);
      return findings.filter(({ status }) => status === 'problem');
    };
    context.expect(await faults()).toEqual([]);
    await Promise.all(streams.filter(({ kind }) => kind === 'player').map((s) => server.mute(s)));
    context
      .expect(await faults())
      .toMatchObject([
        { message: context.expect.stringMatching(/playback stream "alsa-bridge" .* is muted/) },
      ]);
  });
});

test.runIf(HAS_SOUND_SERVERS || process.env.CI)(
  'a Bluetooth output is told from another',
  async (context) => {
    const lab = useLab({ cap: { ...STICK, exclusive: false } }, context);
    const server = new DesktopPipeWire(lab);
    await server.start();
    const sink =
      'factory.name = support.null-audio-sink media.class = Audio/Sink audio.position = "FL,FR"';
    await server.addNode('bluez_output.headset', sink);
    const answers = ['out', 'bluez_output.headset'].map(async (PIPEWIRE_NODE) => {
      const command = [
        process.execPath,
        '--input-type=module',
        '-e',
        withBuiltLibrary(ASK_BLUETOOTH),
      ];
      return (await lab.start(command, { ...server.clientEnv, PIPEWIRE_NODE }).ended).stdout;
    });
    context.expect(await Promise.all(answers)).toEqual(['false\n', 'true\n']);
  },
);
