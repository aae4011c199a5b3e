import { appendFileSync } from 'node:fs';
import { describe, test } from 'vitest';
import { BOARD, STICK, useLab } from '../support/lab.js';
import { withBuiltLibrary } from '../support/paths.js';
import { HAS_SOUND_SERVERS } from '../support/sound-servers.js';
import { DesktopPipeWire, DesktopPulseAudio } from './servers.js';

const SOURCE = 'alsa_input.usb-Lab_Stick-02.analog-stereo';
const SERVERS = [
  ['PipeWire', DesktopPipeWire, `type pipewire capture_node "${SOURCE}"`],
  ['PulseAudio', DesktopPulseAudio, `type pulse device "${SOURCE}"`],
] as const;
const LIST = `
  import { listCaptures, listPlaybacks } from 'alsa-bridge';
  console.log(JSON.stringify([...(await listCaptures()), ...(await listPlaybacks())]));
`;

describe.runIf(HAS_SOUND_SERVERS || process.env.CI).concurrent.for(SERVERS)(
  '%s',
  ([, Server, plugin]) => {
    test('lists a sink, plays on it by its description, and waits for it', async (context) => {
      const lab = useLab({ desk: BOARD }, context);
      const server = new Server(lab);
      await server.start();
      await server.addSource(SOURCE, 'cap');
      await server.addSink('usb_dac', 'Desk DAC Analog Stereo', 'desk');
      const env = server.clientEnv;
      const outputOf = async (program) => (await program.ended).stdout;
      const picker = lab.start(
        [process.execPath, '--input-type=module', '-e', withBuiltLibrary(LIST)],
        env,
      );
      context
        .expect(JSON.parse(await outputOf(picker)))
        .toEqual(
          context.expect.arrayContaining([
            context.expect.objectContaining({ name: SOURCE, kind: 'source' }),
            { name: 'usb_dac', description: 'Desk DAC Analog Stereo', kind: 'sink' },
          ]),
        );
      const line = /usb_dac\s+Desk DAC Analog Stereo/;
      context.expect(await outputOf(lab.command(['list'], env))).toMatch(line);
      context
        .expect(await outputOf(lab.command(['__complete', '--', '-P', 'usb'], env)))
        .toMatch(line);
      context
        .expect((await lab.command(['-C', SOURCE, '-P', 'nothing'], env).ended).stderr)
        .toMatch(line);

      const bridge = lab.command(['-C', SOURCE, '-P', 'desk dac', '-l', '300'], env);
      await lab.waitForSound({ playback: 'desk' });
      await server.removeSource('usb_dac');
      await bridge.waitForOutput(/playback usb_dac .*Waiting/);
      await lab.until(lab.now() + 1);
      await server.addSink('usb_dac', 'Desk DAC Analog Stereo', 'desk');
      await lab.waitForSound({ playback: 'desk' });
      context.expect(lab.heard().blocks, bridge.output).toEqual([]);
    });

    test("stops a user's own layers that lose their source", async (context) => {
      const lab = useLab({ mic: STICK }, context);
      const server = new Server(lab);
      await server.start();
      await server.addSource('microphone', 'mic', true);
      await server.addSource(SOURCE, 'cap');
      const env = server.clientEnv;
      const layers = `\npcm.mine { type plug slave { pcm { ${plugin} } rate 48000 } }`;
      appendFileSync(env.ALSA_CONFIG_PATH as string, layers);
      const bridge = lab.command(['-C', 'mine', '-l', '300'], env);
      await lab.waitForSound();
      await server.removeSource(SOURCE);
      await bridge.waitForOutput(/capture mine .*Waiting/);
      const from = lab.now() + 0.5;
      await lab.until(from + 1.5);
      context.expect(lab.heard({}, { from, to: lab.now() }).blocks).toEqual([]);
      await server.addSource(SOURCE, 'cap');
      await lab.waitForSound();
    });

    test('has a loopback of the same source named', async (context) => {
      const lab = useLab({}, context);
      const server = new Server(lab);
      await server.start();
      await server.addSource(SOURCE, 'cap');
      const bridge = lab.command(['-C', SOURCE, '-l', '300'], server.clientEnv);
      await lab.waitForSound();
      await server.addLoopback(SOURCE);
      await bridge.waitForOutput(/is heard twice: .*loopback.* also plays it/);
    });
  },
);
