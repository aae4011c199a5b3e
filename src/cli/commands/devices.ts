import { type Command, Option } from 'commander';
import type { GraphOptions, ListOptions, ShowOptions } from '../devices/show.js';

const NODE_FORMS = `
A node is a path (/dev/video0), a bare name (video0, radio0, dvb0.frontend0),
a viewer's URL (v4l2:///dev/video0), a product's name ("cam link"), a USB id
(534d:2109) or a sound card (hw:1,0, or its id).
`;

const LIST_HELP = `
Examples:
  alsa-bridge list
  alsa-bridge list --json | jq -r '.[].name'`;

const FIND_HELP = `${NODE_FORMS}
Examples:
  alsa-bridge find                   the one video device that has sound
  alsa-bridge find /dev/video0
  alsa-bridge find hw:1,0            the video nodes of a sound card
  alsa-bridge find video0 --json | jq -r .capture.pcm`;

const GRAPH_HELP = `${NODE_FORMS}
Examples:
  alsa-bridge graph                  every graph of this machine
  alsa-bridge graph /dev/media0 --json
  alsa-bridge graph video0 --dot | dot -Tsvg > graph.svg`;

const load = (): Promise<typeof import('../devices/show.js')> => import('../devices/show.js');

function addCommand(program: Command, name: string, description: string, help: string): Command {
  return program
    .command(name)
    .description(description)
    .option('--json', 'print JSON')
    .option('--sysroot <folder>', "read another machine's sys, proc/asound and dev")
    .addHelpText('after', help);
}

export function addDeviceCommands(program: Command): void {
  addCommand(program, 'list', 'show the video, DVB and sound devices', LIST_HELP)
    .option('--all', 'also show control, timer and other such nodes')
    .action(async (options: ListOptions) => (await load()).showList(options));
  addCommand(program, 'find', "show a node's capture and playback, and why", FIND_HELP)
    .argument('[node]', 'default: the one video device that has sound')
    .action(async (node: string | undefined, options: ShowOptions) =>
      (await load()).showRoute(node, options),
    );
  addCommand(program, 'graph', 'show the media controller graph of a device', GRAPH_HELP)
    .argument('[node]', 'any node of the device; default: all devices')
    .addOption(new Option('--dot', 'print Graphviz').conflicts('json'))
    .action(async (node: string | undefined, options: GraphOptions) =>
      (await load()).showGraphs(node, options),
    );
}
