import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { ROOT } from './paths.js';
import { type Program, waitFor } from './program.js';
import type { SoundLab } from './sound-lab.js';

/** `npm test` unpacks Debian's packages here. */
const USR = join(ROOT, 'build/sound-servers/usr');

export const HAS_SOUND_SERVERS = existsSync(USR);

function inFolder(folder: string, pattern: RegExp): string {
  return join(folder, readdirSync(folder).find((name) => pattern.test(name)) ?? '');
}

const libraries = () => inFolder(join(USR, 'lib'), /-linux-/);

/** Some of Debian 12's libraries, such as D-Bus, still unpack into /lib. */
function libraryPath(): string {
  const outsideUsr = join(USR, '../lib', basename(libraries()));
  return [libraries(), join(libraries(), 'pulseaudio'), outsideUsr].join(':');
}

/** A real sound server on a socket in the lab's folder. It plays to the card `out`. */
export abstract class SoundServer {
  readonly #programs: Program[] = [];

  constructor(protected readonly lab: SoundLab) {}

  /** For a program whose `default` PCM is to be this server. */
  get clientEnv(): NodeJS.ProcessEnv {
    const plugin = join(libraries(), `alsa-lib/libasound_module_pcm_${this.pcmType}.so`);
    const path = join(this.lab.folder, 'client.conf');
    const lines = [
      readFileSync(this.lab.env.ALSA_CONFIG_PATH ?? '', 'utf8'),
      `pcm_type.${this.pcmType}.lib "${plugin}"`,
      `pcm.!default.type ${this.pcmType}`,
    ];
    writeFileSync(path, lines.join('\n'));
    return { ...this.env, ALSA_CONFIG_PATH: path };
  }

  abstract start(): Promise<void>;

  async stop(signal: NodeJS.Signals): Promise<void> {
    await Promise.all(this.#programs.splice(0).map((program) => program.stop(signal)));
  }

  /** Signals the server itself, such as to freeze it. */
  signal(signal: NodeJS.Signals): void {
    this.#programs[0].signalGroup(signal);
  }

  /** Ends PipeWire's WirePlumber. */
  async stopSessionManager(): Promise<void> {
    await Promise.all(this.#programs.splice(1).map((program) => program.stop('SIGKILL')));
  }

  protected abstract readonly pcmType: string;
  protected abstract get env(): NodeJS.ProcessEnv;

  protected async launch([name, ...args]: readonly string[], socket?: string): Promise<void> {
    const path = socket && join(this.lab.folder, socket);
    if (path) rmSync(path, { force: true });
    const program = this.lab.start([join(USR, 'bin', name), ...args], this.env);
    this.#programs.push(program);
    if (!path) return;
    await waitFor(
      () => existsSync(path),
      () => `${name}, which said:\n${program.output}`,
    );
  }
}

const PIPEWIRE_CONFIGURATION = `
context.properties = {
  core.daemon = true
  core.name = pipewire-0
  support.dbus = false
  link.max-buffers = 16
}
context.spa-libs = {
  audio.convert.* = audioconvert/libspa-audioconvert
  api.alsa.* = alsa/libspa-alsa
  support.* = support/libspa-support
}
context.modules = [
  { name = libpipewire-module-rt flags = [ ifexists nofail ] }
  { name = libpipewire-module-protocol-native }
  { name = libpipewire-module-metadata }
  { name = libpipewire-module-spa-node-factory }
  { name = libpipewire-module-client-node }
  { name = libpipewire-module-client-device }
  { name = libpipewire-module-access }
  { name = libpipewire-module-adapter }
  { name = libpipewire-module-link-factory }
  { name = libpipewire-module-session-manager }
]
context.objects = [
  { factory = metadata args = { metadata.name = default } }
  { factory = adapter args = {
    factory.name = api.alsa.pcm.sink
    node.name = out
    media.class = Audio/Sink
    priority.driver = 1000
    api.alsa.path = out
    api.alsa.disable-mmap = true
    api.alsa.headroom = 1024
    audio.channels = 2
    audio.position = "FL,FR"
  } }
]`;

export class PipeWire extends SoundServer {
  protected readonly pcmType = 'pipewire';

  protected get env(): NodeJS.ProcessEnv {
    return {
      LD_LIBRARY_PATH: libraryPath(),
      SPA_PLUGIN_DIR: join(libraries(), 'spa-0.2'),
      PIPEWIRE_MODULE_DIR: join(libraries(), 'pipewire-0.3'),
      WIREPLUMBER_MODULE_DIR: inFolder(libraries(), /^wireplumber-/),
      WIREPLUMBER_CONFIG_DIR: join(USR, 'share/wireplumber'),
      WIREPLUMBER_DATA_DIR: join(USR, 'share/wireplumber'),
      // WirePlumber's policy alone chooses no default sink.
      PIPEWIRE_NODE: 'out',
      // PipeWire looks in its pipewire/ for client.conf.
      XDG_CONFIG_HOME: join(USR, 'share'),
    };
  }

  async start(): Promise<void> {
    const configuration = join(this.lab.folder, 'pipewire.conf');
    writeFileSync(configuration, PIPEWIRE_CONFIGURATION);
    await this.launch(['pipewire', '-c', configuration], 'pipewire-0');
    // Only the part that links streams: the rest would take the machine's real cards.
    const before05 = join(USR, 'share/wireplumber/policy.conf');
    const policyOnly = existsSync(before05) ? ['-c', before05] : ['--profile', 'policy'];
    await this.launch(['wireplumber', ...policyOnly]);
  }
}

export class PulseAudio extends SoundServer {
  protected readonly pcmType = 'pulse';

  get #modules(): string {
    return join(inFolder(join(USR, 'lib'), /^pulse-/), 'modules');
  }

  protected get env(): NodeJS.ProcessEnv {
    return { LD_LIBRARY_PATH: `${libraryPath()}:${this.#modules}` };
  }

  async start(): Promise<void> {
    await this.launch(
      [
        ...['pulseaudio', '-n', '--use-pid-file=no', '--exit-idle-time=-1'],
        `--dl-search-path=${this.#modules}`,
        '--load=module-alsa-sink device=out format=s32le rate=48000 mmap=0 tsched=0 fragment_size=3840',
        '--load=module-native-protocol-unix auth-anonymous=1',
      ],
      'pulse/native',
    );
  }
}
