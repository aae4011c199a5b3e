import { EventEmitter } from 'node:events';
import { identifyProcess, isSoundServer, nameHolders } from '../../devices/holders.js';
import { Tree } from '../../devices/sysfs/tree.js';
import { ffmpegOptions, type Mode } from '../../picture/modes.js';
import { BacklogDetector } from '../../picture/picture-follower.js';
import type { VideoSource } from '../../picture/video-source.js';
import { findHolders } from '../on-demand/node-use.js';
import { CommandError } from '../session/failure.js';
import type { Session } from '../session/session.js';
import { converse, type MpvEvent, type SendCommand } from '../viewers/mpv/ipc.js';
import { LipSync } from '../viewers/mpv/lip-sync.js';
import { CHANNEL_DESCRIPTOR, findProgram, ViewerProcess } from '../viewers/viewer.js';

/** On the command line these outrank mpv.conf, and the user's own options outrank them. */
const MPV_OPTIONS = [
  // Each frame is shown as it comes, and nothing on its way holds frames back.
  '--demuxer-lavf-o= --profile=low-latency --untimed --video-timing-offset=0 --correct-pts=yes',
  '--cache=no --vd-queue-enable=no --hwdec=no --swapchain-depth=1',
  '--vf= --lavfi-complex= --deinterlace=no --speed=1 --pause=no',
  // The sound is ours.
  '--aid=no --audio-delay=0',
  // The window outlasts the stream at one size, and the node is closed when the stream ends.
  '--idle=yes --force-window=immediate --geometry=70% --keep-open=no',
  '--loop-file=no --loop-playlist=no --resume-playback=no --save-position-on-quit=no',
  '--osc=no --ytdl=no --title=alsa-bridge --x11-name=alsa-bridge --wayland-app-id=alsa-bridge',
  // A failing device is explained in our words. What is wrong with mpv itself still shows.
  '--quiet --input-terminal=no --msg-level=all=fatal,cplayer=error,vo=error',
].flatMap((line) => line.split(' '));

/** What these options give on an idle machine. It serves until the age has been measured. */
const USUAL_AGE_MS = 10;
const NO_FRAMES_MS = 2500;
const DEINTERLACER = '@alsa-bridge-deinterlace';
const PARITIES = { top: 'tff', bottom: 'bff', unknown: 'auto' };

/** `opening` lasts until the first frame, and `stalled` while no more come. */
export type StreamState = 'off' | 'opening' | 'showing' | 'stalled';

interface PlayerEvents {
  /** `state` has changed. */
  change: [];
  event: [event: MpvEvent];
  /** Of those that `observe` has asked for. */
  property: [name: string, value: unknown];
}

function findMpv(): void {
  try {
    findProgram('mpv');
  } catch {
    throw new CommandError(
      'VIEWER_NOT_FOUND',
      'watch shows the picture with mpv, which is not installed. Run: sudo apt install mpv\n' +
        'On Fedora it is sudo dnf install mpv, and on Arch sudo pacman -S mpv.',
    );
  }
}

/** Why mpv's stream has ended, from its complaint if it had one. */
function explain(path: string, complaint: string | undefined): string {
  // FFmpeg does not log why a driver refuses the format, which it does while another program streams.
  const others = findHolders([path])
    .map((pid) => identifyProcess(pid, new Tree()))
    .filter((holder) => holder.pid !== process.pid && !isSoundServer(holder));
  if (others.length > 0 || complaint?.includes('busy')) {
    const user = nameHolders(others) || 'another program';
    return `${path} is in use by ${user}. The picture comes when that lets go.`;
  }
  if (complaint?.includes('No space left'))
    return 'The USB bus has too little bandwidth. Use another port, or press p for a smaller picture.';
  return complaint ? `mpv says: ${complaint}` : 'The stream has ended.';
}

/** The mpv of `watch`: one process for the whole run, which streams one node at a time. */
export class Player extends EventEmitter<PlayerEvents> {
  readonly process: ViewerProcess;
  send: SendCommand = () => {};
  readonly #frameTimeout = setTimeout(() => this.#missFrames(), NO_FRAMES_MS).unref();
  #state: StreamState = 'off';
  #isPaused = false;
  #backlog = new BacklogDetector();

  /** Call it before the session opens a device. Throws if there is no mpv. */
  constructor(session: Session, userOptions: string[], sparesStdout: boolean = false) {
    super();
    findMpv();
    const channel = `--input-ipc-client=fd://${CHANNEL_DESCRIPTOR}`;
    const command = ['mpv', ...MPV_OPTIONS, channel, ...userOptions];
    this.process = new ViewerProcess(command, { stdin: 'ignore', hasChannel: true, sparesStdout });
    if (!this.process.channel) return;

    const onFrame = (ageMs: number) => this.#onFrame(ageMs);
    const lipSync = new LipSync(session, { assumedAgeMs: USUAL_AGE_MS, onFrame });
    void converse(this.process.channel, {
      properties: lipSync.properties,
      onConnect: (send) => {
        this.send = send;
        lipSync.onConnect(send);
        send('request_log_messages', 'error');
      },
      onProperty: (name, value, isPrompt) => {
        if (name === 'pause') this.#isPaused = value === true;
        if (lipSync.properties.includes(name)) lipSync.onProperty(name, value, isPrompt);
        else this.emit('property', name, value);
      },
      onEvent: (event) => this.emit('event', event),
      onDisconnect: () => this.emit('event', { event: 'shutdown' }),
    });
  }

  get state(): StreamState {
    return this.#state;
  }

  observe(property: string): void {
    this.send('observe_property', 0, property);
  }

  /**
   * Streams until the node fails or `signal` is aborted. Resolves once mpv has let go of the node,
   * to why the stream has ended.
   */
  async stream(source: VideoSource, mode: Mode, signal: AbortSignal): Promise<string> {
    this.#configure(source, mode);
    this.#backlog = new BacklogDetector();
    this.#setState('opening');
    this.#frameTimeout.refresh();
    this.send('loadfile', `av://v4l2:${source.path}`);

    let hasStarted = false;
    let complaint: string | undefined;
    // Before the file has started, a stop would remove it from the playlist with no event.
    const stopIfAsked = () => hasStarted && signal.aborted && this.send('stop');
    signal.addEventListener('abort', stopIfAsked);
    await new Promise<void>((resolve) => {
      const listener = ({ event, level, text }: MpvEvent) => {
        const isError = event === 'log-message' && (level === 'error' || level === 'fatal');
        if (isError && hasStarted) complaint ??= String(text).trim();
        if (event === 'start-file') {
          hasStarted = true;
          stopIfAsked();
        }
        if (event === 'shutdown' || (event === 'end-file' && hasStarted)) {
          this.off('event', listener);
          resolve();
        }
      };
      this.on('event', listener);
    });
    signal.removeEventListener('abort', stopIfAsked);
    this.#setState('off');
    return explain(source.path, complaint);
  }

  #configure({ firstField, isAnalogue }: VideoSource, mode: Mode): void {
    this.send('change-list', 'demuxer-lavf-o', 'remove', 'framerate');
    for (const [key, value] of Object.entries(ffmpegOptions(mode))) {
      this.send('change-list', 'demuxer-lavf-o', 'append', `${key}=${value}`);
    }
    // V4L2 does not tell FFmpeg that a TV standard's pixels are not square.
    const aspect = 'file-local-options/video-aspect-override';
    if (isAnalogue) this.#whenStarted(() => this.send('set', aspect, '4:3'));
    if (!firstField) return;
    // One picture for each frame: untimed, a picture for each field would follow the other at once.
    const filter = `${DEINTERLACER}:lavfi=[yadif=mode=send_frame:parity=${PARITIES[firstField]}]`;
    this.#whenStarted(() => this.send('change-list', 'file-local-options/vf', 'pre', filter));
  }

  #whenStarted(action: () => void): void {
    const listener = ({ event }: MpvEvent) => {
      if (event !== 'start-file') return;
      this.off('event', listener);
      action();
    };
    this.on('event', listener);
  }

  #onFrame(ageMs: number): void {
    if (this.#state === 'off') return;
    this.#frameTimeout.refresh();
    this.#setState('showing');
    if (this.#backlog.step({ atMs: performance.now(), ageMs })) this.send('drop-buffers');
  }

  #missFrames(): void {
    if (this.#isPaused) this.#frameTimeout.refresh();
    else if (this.#state !== 'off') this.#setState('stalled');
  }

  #setState(state: StreamState): void {
    if (state === this.#state) return;
    this.#state = state;
    this.emit('change');
  }
}
