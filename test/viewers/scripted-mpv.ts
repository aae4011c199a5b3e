import { createServer, type Server, type Socket } from 'node:net';

const FRAME_MS = 20;
const START_SECONDS = 12.5;

/** Speaks mpv's JSON IPC, and shows frames of whatever age a test sets. */
export class ScriptedMpv {
  /** Undefined shows no frames. */
  ageMs: (() => number) | undefined;
  readonly commands: unknown[][] = [];
  readonly #properties: Record<string, unknown> = {
    volume: 100,
    mute: false,
    pause: false,
    'audio-delay': 0,
    'rebase-start-time': true,
    'demuxer-start-time': START_SECONDS,
  };
  /** What each client observes, with the id that it gave. */
  readonly #clients = new Map<Socket, Map<string, number>>();
  readonly #server: Server;
  readonly #frames = setInterval(() => this.#showFrame(), FRAME_MS);

  constructor(path: string, ageMs?: () => number) {
    this.ageMs = ageMs;
    this.#server = createServer((client) => this.#serve(client)).listen(path);
  }

  get isObserved(): boolean {
    return [...this.#clients.values()].some((observed) => observed.has('time-pos'));
  }

  set(name: string, data: unknown): void {
    this.#properties[name] = data;
    for (const client of this.#clients.keys()) this.#announce(client, name);
  }

  /** Resolves when the clients have taken it. */
  async send(bytes: string | Buffer): Promise<void> {
    const writes = [...this.#clients.keys()].map(
      (client) => new Promise((written) => client.write(bytes, written)),
    );
    await Promise.all(writes);
  }

  exit(): void {
    clearInterval(this.#frames);
    this.#server.close();
    for (const client of this.#clients.keys()) client.destroy();
  }

  #serve(client: Socket): void {
    const observed = new Map<string, number>();
    this.#clients.set(client, observed);
    let unfinished = '';
    client.on('error', () => {}).on('close', () => this.#clients.delete(client));
    client.setEncoding('utf8').on('data', (text) => {
      const lines = (unfinished + text).split('\n');
      unfinished = lines.pop() ?? '';
      for (const line of lines) {
        const { command } = JSON.parse(line);
        this.commands.push(command);
        const [verb, id, name] = command;
        if (verb !== 'observe_property') continue;
        observed.set(name, id);
        client.write('{"request_id":0,"error":"success"}\n');
        this.#announce(client, name);
      }
    });
  }

  #announce(client: Socket, name: string): void {
    const id = this.#clients.get(client)?.get(name);
    const data = this.#properties[name];
    if (id) client.write(`${JSON.stringify({ event: 'property-change', id, name, data })}\n`);
  }

  #showFrame(): void {
    if (!this.ageMs) return;
    const nowSeconds = Number(process.hrtime.bigint()) / 1e9;
    this.set('time-pos', nowSeconds - this.ageMs() / 1000 - START_SECONDS);
  }
}
