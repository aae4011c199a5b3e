import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { describe, expect, test } from 'vitest';
import { BOARD, PROFILES, useLab } from '../support/lab.js';
import { ROOT } from '../support/paths.js';
import { runScript } from './script.js';

const EXAMPLE = join(ROOT, 'examples/sound-panel.js');

describe.concurrent("a viewer's sound panel", () => {
  test('picks devices, shows meters and follows the picture', async (context) => {
    expect(readFileSync(EXAMPLE, 'utf8').split('\n').length).toBeLessThan(100);
    const lab = useLab({ second: BOARD, other: { ...PROFILES.saa7134, toneHz: 1500 } }, context);
    const { pickers, messages, meters, from, to } = await runScript(
      lab,
      `import { openSoundPanel } from '${EXAMPLE}';
       const [pickers, messages, meters] = [{}, [], []];
       const view = {
         showPicker: (side, entries, chosen) => (pickers[side] = { first: entries[0]?.name, chosen }),
         showMeters: ([left]) => meters.push(left),
         showMessage: (text, side) => messages.push({ text, side }),
       };
       const panel = await openSoundPanel(view, 'cap', 'out');
       const frames = setInterval(() => panel.frameShown(Number(process.hrtime.bigint()) / 1e6 - 120), 20);
       panel.setOffset(25);
       await sleep(2500);
       await panel.pick('playback', 'second');
       await panel.pick('capture', 'other');
       await panel.pick('capture', 'nothing');
       await sleep(500);
       mark('from');
       meters.length = 0;
       await sleep(2000);
       mark('to');
       say('meters', meters);
       clearInterval(frames);
       await panel.close();
       say('pickers', pickers);
       say('messages', messages);`,
    );
    expect(pickers).toMatchObject({
      capture: { chosen: 'other' },
      playback: { first: 'auto', chosen: 'second' },
    });
    expect(messages.at(-1)).toEqual({ text: expect.stringContaining('nothing'), side: 'capture' });
    const heard = lab.figures({ playback: 'second', capture: 'other', from, to: to - 0.1 });
    expect(heard.glitches).toEqual([]);
    expect(Math.abs(heard.latencyMs - 145)).toBeLessThan(1);
    // The tone is at -6 dBFS. A busy machine drops updates, but the engine's ticks give only 10.
    expect(meters.length).toBeGreaterThan(40);
    expect(Math.min(...meters)).toBeCloseTo(0.9, 2);
  });

  test('plays from a bundle that has the addon beside it', async (context) => {
    const lab = useLab({}, context);
    const outfile = join(lab.folder, 'app/panel.mjs');
    await build({ entryPoints: [EXAMPLE], bundle: true, platform: 'node', format: 'esm', outfile });
    const { from, to } = await runScript(
      lab,
      `import { cpSync, writeFileSync } from 'node:fs';
       writeFileSync('app/package.json', '{}');
       const addon = 'app/prebuilds/linux-' + process.arch + '/alsa_bridge.node';
       cpSync('${ROOT}build/Release/alsa_bridge.node', addon);
       const { openSoundPanel } = await import('${outfile}');
       const view = { showPicker() {}, showMeters() {}, showMessage() {} };
       const panel = await openSoundPanel(view, 'cap', 'out');
       mark('from');
       await sleep(1000);
       mark('to');
       await panel.close();`,
    );
    expect(lab.figures({ from: from + 0.2, to: to - 0.1 }).glitches).toEqual([]);
  });
});
