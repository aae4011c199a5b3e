import { appendFileSync, mkdirSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { describe, type TestContext, test } from 'vitest';
import { BOARD, useLab } from '../support/lab.js';
import { ROOT } from '../support/paths.js';
import type { SoundLab } from '../support/sound-lab.js';
import { HAS_SOUND_SERVERS, PulseAudio } from '../support/sound-servers.js';

/** Opens `hung`, and then does all that must not wait for it. */
const scriptFor = (hung: string): string => `
  import { setTimeout as sleep } from 'node:timers/promises';
  import { loadAddon } from '${ROOT}/dist/native/addon.js';
  const addon = loadAddon();
  const open = (name) => new addon.PcmWorker({ name, side: 'playback', periodSeconds: 0.01, bufferSeconds: 0.2 });
  const hung = open('${hung}');
  await sleep(1000);
  const other = open('plug:out');
  while (other.phase() === 'opening') await sleep(10);
  addon.resolvePcmName('front:CARD=Late', false);
  const plugins = addon.resolvePcmName('plug:out', false).plugins.map(({ type }) => type);
  addon.queueMixerRead(31);
  console.log(hung.phase(), other.phase(), plugins.join(), addon.waitForDeviceCalls(10));
`;

async function expectNoWait(
  context: TestContext,
  lab: SoundLab,
  hung: string,
  env?: NodeJS.ProcessEnv,
) {
  const script = join(lab.folder, 'opens.mjs');
  writeFileSync(script, scriptFor(hung));
  const { status, stdout, stderr } = await lab.start([process.execPath, script], env).ended;
  context
    .expect({ status, stdout }, stderr)
    .toEqual({ status: 0, stdout: 'opening open plug,virtual_card true\n' });
}

describe.concurrent('an open that hangs holds up no other open, no name and not the exit', () => {
  test('in a plugin', async (context) => {
    const faults = [{ kind: 'hungOpen', atSeconds: 0, forSeconds: Infinity }] as const;
    await expectNoWait(context, useLab({ hung: { ...BOARD, faults } }, context), 'plug:hung');
  });

  test.runIf(HAS_SOUND_SERVERS)('on a frozen PulseAudio', async (context) => {
    const lab = useLab({}, context);
    // As with a stopped server, a client can connect and never gets an answer.
    mkdirSync(join(lab.folder, 'pulse'));
    const socket = createServer({ pauseOnConnect: true }).listen(join(lab.folder, 'pulse/native'));
    context.onTestFinished(() => void socket.close());
    // libasound runs this hook of the distribution's under its global lock.
    const env = new PulseAudio(lab).clientEnv;
    const hook = join(
      `${env.LD_LIBRARY_PATH}`.split(':')[0],
      'alsa-lib/libasound_module_conf_pulse.so',
    );
    appendFileSync(
      `${env.ALSA_CONFIG_PATH}`,
      `
      hook_func.pulse_load_if_running { lib "${hook}" func conf_pulse_hook_load_if_running }
      @hooks [ { func pulse_load_if_running files [] errors false } ]`,
    );
    await expectNoWait(context, lab, 'default', env);
  });
});
