import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { runInKernel } from '../support/kernel.js';
import { ROOT } from '../support/paths.js';

const RECIPES = readFileSync(join(ROOT, 'docs/recording.md'), 'utf8');
const recipe = (pattern: RegExp) => pattern.exec(RECIPES)?.[0] ?? '';

// Over 50 s, the stick's crystal would move the sound by 50 ms.
test("the manual's recipe keeps flash and beep together on a crystal that is 1000 ppm fast", async () => {
  const record = recipe(/alsa-bridge .*--record sound\.wav -- ffmpeg .*/);
  const run = await runInKernel({
    devices: ['stick'],
    countsInstructions: true,
    timeoutSeconds: 230,
    script: `
      kill "$(cat /run/lab/stick.pid)"; await '[ ! -e /dev/video0 ]'
      chrt -f 90 usb-stick -o /dev/null & await '[ -e /dev/snd/pcmC0D0p ]'
      chrt -f 90 usb-stick -f usb2 -k 0 -p 1000 & await '[ -e /dev/video0 -a -e /dev/snd/pcmC1D0c ]'
      for thread in $(pgrep '^vhci_[rt]x'); do chrt -f -p 91 $thread; done
      cd /tmp; ffmpeg -version >/dev/null
      ${record} 2>/tmp/log & bridge=$!
      await 'said 1 "^Output #0"'; sleep 50
      kill $bridge; wait $bridge
      grep '^alsa-bridge' /tmp/log
      base64 sound.wav >$LAB_OUT/sound.wav; base64 picture.mkv >$LAB_OUT/picture.mkv`,
  });
  const folder = mkdtempSync(join(tmpdir(), 'record-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  for (const name of ['sound.wav', 'picture.mkv']) {
    writeFileSync(join(folder, name), run.read(name), 'base64');
  }
  const [, start = ''] = /recording to sound.wav from ([\d.]+) s/.exec(run.stdout) ?? [];
  const merge = recipe(/ffmpeg .*-itsoffset .*/).replace(/(?<=-itsoffset )\S+/, start);
  const detect =
    'ffmpeg -i tape.mkv -vf blackdetect=d=0.5:pix_th=0.4 -af silencedetect=d=0.5 -f null -';
  const { stderr } = spawnSync('sh', ['-c', `${merge} && ${detect}`], {
    cwd: folder,
    encoding: 'utf8',
  });
  const times = (pattern: RegExp) => [...stderr.matchAll(pattern)].map(([, at]) => Number(at));
  const beeps = times(/silence_end: *([\d.]+)/g);
  // The file's end also ends a black stretch, and its start may cut a clap.
  const flashes = times(/black_end:([\d.]+)/g).slice(1, -1);
  const offsetsMs = flashes.map((flash) =>
    Math.round(1000 * (beeps.find((beep) => beep > flash - 1) - flash)),
  );
  console.log(`beep less flash, in ms: ${offsetsMs.join(' ')}\n${run.stdout}`);
  expect(offsetsMs.length, stderr).toBeGreaterThan(20);
  for (const offsetMs of offsetsMs) expect(Math.abs(offsetMs)).toBeLessThanOrEqual(20);
});
