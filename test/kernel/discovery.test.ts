import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import type { MediaGraph } from '../../src/devices/index.js';
import { runInKernel } from '../support/kernel.js';

/** What media-ctl and we both know of a graph, a fact to a line. */
function factsOfMediaCtl(text: string): string[] {
  const facts: string[] = [];
  let [entity, pad] = ['', ''];
  for (const line of text.split('\n')) {
    const heading = /^- entity (\d+): (.*) \(\d+ pads?, /.exec(line);
    const node = /device node name (\S+)/.exec(line);
    const padLine = /^\s+pad(\d+): (\w+)/.exec(line);
    const link = /-> "(.*)":(\d+) \[(.*)\]/.exec(line);
    if (heading) entity = heading[2];
    if (padLine) pad = `${entity}:${padLine[1]}`;
    if (heading) facts.push(`entity ${heading[1]} ${entity}`);
    if (node) facts.push(`node ${entity} ${node[1]}`);
    if (padLine) facts.push(`pad ${pad} ${padLine[2].toLowerCase()}`);
    if (link) facts.push(`link ${pad} ${link[1]}:${link[2]} [${link[3]}]`);
  }
  return facts.sort();
}

function factsOfGraph({ entities, pads, links, interfaces }: MediaGraph): string[] {
  const nameOf = (id: number) => entities.find((entity) => entity.id === id)?.name;
  const padName = (id: number) =>
    pads.filter((pad) => pad.id === id).map((pad) => `${nameOf(pad.entityId)}:${pad.index}`);
  return [
    ...entities.map(({ id, name }) => `entity ${id} ${name}`),
    ...interfaces.flatMap(({ path, links }) =>
      links.map(({ entityId }) => `node ${nameOf(entityId)} ${path}`),
    ),
    ...pads.map(({ id, direction }) => `pad ${padName(id)} ${direction}`),
    ...links.map(({ sourcePadId, sinkPadId, enabled, immutable }) => {
      const flags = [enabled && 'ENABLED', immutable && 'IMMUTABLE'].filter(Boolean);
      return `link ${padName(sourcePadId)} ${padName(sinkPadId)} [${flags}]`;
    }),
  ].sort();
}

test('graphs, twins, descriptors, the watcher and a replug on a real kernel', async () => {
  const run = await runInKernel({
    devices: ['hda', 'stick', 'aloop', 'vivid', 'vimc', 'vidtv'],
    files: { 'twins.mjs': readFileSync(new URL('discovery-twins.mjs', import.meta.url), 'utf8') },
    script: `set -e
      alsa-bridge graph --json >$LAB_OUT/graphs.json
      for node in /dev/media*; do media-ctl -p -d $node >$LAB_OUT/\${node#/dev/}.txt; done
      node $LAB_OUT/twins.mjs >$LAB_OUT/twins.json`,
    timeoutSeconds: 600,
  });
  expect(run.status, run.stderr).toBe(0);

  const graphs: MediaGraph[] = JSON.parse(run.read('graphs.json'));
  const compared = graphs.filter(({ driver }) => ['uvcvideo', 'vivid', 'vimc'].includes(driver));
  expect(compared).toHaveLength(3);
  for (const graph of compared) {
    const facts = factsOfMediaCtl(run.read(`${graph.path.slice('/dev/'.length)}.txt`));
    expect(facts.length).toBeGreaterThan(5);
    expect.soft(factsOfGraph(graph), graph.driver).toEqual(facts);
  }

  expect(JSON.parse(run.read('twins.json'))).toEqual({
    withSound: ['/dev/video0', '/dev/video1'],
    playback: 'hw:0,0',
    // The sticks differ in nothing that discovery reads, but each offers one rate of its own.
    ratesByPath: [48000, 44100],
    ratesByDescriptor: [48000, 44100],
    compatByDescriptor: ['hw:1,0', 'hw:3,0'],
    videoOfSoundDescriptor: 'video0',
    whileAway: [[], [], [], []],
    // A card of another kind has number 1 by then.
    afterReturn: [['hw:4,0'], ['hw:4,0'], ['hw:Stick'], [expect.stringMatching(/^plug:.*card 4/)]],
    ratesAfterReturn: [32000, 32000, 32000],
    swappedLeftHz: 1000,
    events: ['added usb', 'removed usb', 'added platform', 'added usb'],
  });
});

test('the five lines of a libmedia_dev program play the stick', async () => {
  const program = `
    import {
      alsa_handler, alsa_thread_stop, discover_media_devices, free_media_devices,
      get_first_alsa_cap_device, get_first_no_video_out_device,
    } from 'alsa-bridge/compat';

    const md = discover_media_devices();
    const cap = get_first_alsa_cap_device(md, '/dev/video0');
    const out = get_first_no_video_out_device(md);
    if (cap && out) await alsa_handler(out, cap);
    free_media_devices(md);

    setTimeout(alsa_thread_stop, 20_000);`;
  const run = await runInKernel({
    devices: ['aloop', 'stick', 'hda'],
    files: { 'program.mjs': program },
    script: 'node $LAB_OUT/program.mjs',
  });
  expect(run.status, run.stderr).toBe(0);
  // An emulated machine may be too slow to hold the default 30 ms without a break.
  expect(run.stickTones().soundSeconds).toBeGreaterThan(3);
  expect(run.stickTones().swappedSeconds).toBe(0);
});
