import { connect } from 'node:net';
import { join } from 'node:path';
import type { ServerNode } from '../../src/desktop/server-state.js';
import { ROOT } from '../support/paths.js';
import { waitFor } from '../support/program.js';
import type { SoundLab } from '../support/sound-lab.js';
import { PipeWire, PulseAudio } from '../support/sound-servers.js';

/** What the tests see of a node: its links are only names. */
type ListedNode = Omit<ServerNode, 'inputs' | 'outputs'> & { targets: { name: string }[] };

const LIST_NODES = `
  import { targetsOf } from ${JSON.stringify(`${ROOT}dist/desktop/server-state.js`)};
  import { askServer } from ${JSON.stringify(`${ROOT}dist/desktop/server-watch.js`)};
  const { nodes = [] } = await askServer();
  const listed = (node) => ({ ...node, inputs: [], outputs: [], targets: targetsOf(node).map(({ name }) => ({ name })) });
  console.log(JSON.stringify(nodes.map(listed)));
`;

/** In a child, since the unpacked client libraries are found by the environment. */
async function listNodes(lab: SoundLab, env: NodeJS.ProcessEnv): Promise<ListedNode[]> {
  const command = [process.execPath, '--input-type=module', '-e', LIST_NODES];
  return JSON.parse((await lab.start(command, env).ended).stdout);
}

/** A PipeWire whose sources come and go, and whose streams choose their own targets. */
export class DesktopPipeWire extends PipeWire {
  protected override get env(): NodeJS.ProcessEnv {
    return { ...super.env, PIPEWIRE_NODE: undefined };
  }

  override async start(): Promise<void> {
    await super.start();
    await this.#setDefault('sink', 'out');
  }

  nodes(): Promise<ListedNode[]> {
    return listNodes(this.lab, this.env);
  }

  async addSource(name: string, card: string, isDefault = false): Promise<void> {
    await this.addNode(
      name,
      `factory.name = api.alsa.pcm.source media.class = Audio/Source api.alsa.path = ${card}
       api.alsa.disable-mmap = true api.alsa.headroom = 1024 audio.channels = 2 audio.position = "FL,FR"`,
    );
    if (isDefault) await this.#setDefault('source', name);
  }

  addSink(name: string, description: string, card: string): Promise<void> {
    return this.addNode(
      name,
      `factory.name = api.alsa.pcm.sink media.class = Audio/Sink node.description = "${description}" api.alsa.path = ${card}
       api.alsa.disable-mmap = true api.alsa.headroom = 1024 audio.channels = 2 audio.position = "FL,FR"`,
    );
  }

  addLoopback(source: string): Promise<void> {
    return this.launch(['pw-loopback', '-C', source]);
  }

  async addNode(name: string, properties: string): Promise<void> {
    const all = `{ node.name = ${name} object.linger = true ${properties} }`;
    await this.#run('pw-cli', 'create-node', 'adapter', all.replaceAll('\n', ' '));
  }

  async removeSource(name: string): Promise<void> {
    const node = (await this.nodes()).find((each) => each.name === name);
    await this.#run('pw-cli', 'destroy', `${node?.id}`);
  }

  async mute({ id }: ListedNode): Promise<void> {
    await this.#run('pw-cli', 'set-param', `${id}`, 'Props', '{ mute = true }');
  }

  #setDefault(kind: string, name: string): Promise<void> {
    const value = JSON.stringify({ name });
    return this.#run('pw-metadata', '0', `default.audio.${kind}`, value, 'Spa:String:JSON');
  }

  async #run(program: string, ...words: string[]): Promise<void> {
    const path = join(ROOT, 'build/sound-servers/usr/bin', program);
    await this.lab.start([path, ...words], this.env).ended;
  }
}

/** The same of PulseAudio, which also remembers each program's volume. */
export class DesktopPulseAudio extends PulseAudio {
  protected override launch(command: readonly string[], socket?: string): Promise<void> {
    const modules = ['module-cli-protocol-unix', 'module-stream-restore'];
    const [name = '', ...words] = command;
    const firstLoad = words.findIndex((word) => word.startsWith('--load'));
    words.splice(firstLoad, 0, ...modules.map((module) => `--load=${module}`));
    return super.launch([name, ...words], socket);
  }

  nodes(): Promise<ListedNode[]> {
    return listNodes(this.lab, this.env);
  }

  async addSource(name: string, card: string, isDefault = false): Promise<void> {
    const format = 'rate=48000 mmap=0 tsched=0 fragment_size=3840';
    await this.#command(
      `load-module module-alsa-source source_name=${name} device=${card} ${format}`,
    );
    await waitFor(async () => (await this.nodes()).some((node) => node.name === name), name);
    if (isDefault) await this.#command(`set-default-source ${name}`);
  }

  async addSink(name: string, description: string, card: string): Promise<void> {
    const format = 'format=s32le rate=48000 mmap=0 tsched=0 fragment_size=3840';
    const properties = `sink_properties="device.description='${description}'"`;
    await this.#command(
      `load-module module-alsa-sink sink_name=${name} device=${card} ${format} ${properties}`,
    );
  }

  async addLoopback(source: string): Promise<void> {
    await this.#command(`load-module module-loopback source=${source}`);
  }

  async removeSource(name: string): Promise<void> {
    const modules = (await this.#command('list-modules')).split('index: ');
    const index = Number.parseInt(modules.find((text) => text.includes(name)) ?? '', 10);
    await this.#command(`unload-module ${index}`);
  }

  async mute({ id }: ListedNode): Promise<void> {
    await this.#command(`set-sink-input-mute ${id} 1`);
  }

  async #command(line: string): Promise<string> {
    const chunks = await connect(join(this.lab.folder, 'pulse/cli')).end(`${line}\n`).toArray();
    return chunks.join('');
  }
}
