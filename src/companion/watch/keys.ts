import { measureSync } from '../../measure/index.js';
import { roundedFps } from '../../picture/modes.js';
import { perform } from '../control/perform.js';
import { toRequest } from '../control/protocol.js';
import { describeLevel, formatMs, formatSignedMs } from '../session/describe.js';
import { toFailure } from '../session/failure.js';
import { type DeviceChoice, devicesToOffer } from '../session/outputs.js';
import { limitOffsetMs } from '../values/parsers.js';
import { measuring, outputMenu } from './screens.js';
import type { Loan, Watch } from './watch.js';

const OFFSET_STEP_MS = 10;
const VOLUME_STEP_PERCENT = 5;

type Action = (watch: Watch) => void | Promise<void>;

interface KeyRow {
  /** As the list of keys shows them. */
  caps: string;
  does: string;
  /** By mpv's names for the keys. A row without actions lists a key of mpv's own. */
  actions?: [keys: string[], action: Action][];
  repeats?: boolean;
}

/** Every key of the window, in the order of the list that `?` shows. */
const KEYS: KeyRow[] = [
  {
    caps: '←  →',
    does: `Sound ${OFFSET_STEP_MS} ms earlier or later, and save that`,
    actions: [
      [['LEFT', '['], (watch) => moveOffset(watch, `-${OFFSET_STEP_MS}`)],
      [['RIGHT', ']'], (watch) => moveOffset(watch, `+${OFFSET_STEP_MS}`)],
    ],
    repeats: true,
  },
  {
    caps: 's',
    does: 'Measure that offset with a test clip',
    actions: [[['s'], (watch) => watch.lendDevice((loan) => measureOffset(watch, loan))]],
  },
  {
    caps: '↓  ↑',
    does: 'Volume',
    actions: [
      [['DOWN', '-', 'WHEEL_DOWN'], (watch) => moveVolume(watch, `-${VOLUME_STEP_PERCENT}%`)],
      [['UP', '+', '=', 'WHEEL_UP'], (watch) => moveVolume(watch, `+${VOLUME_STEP_PERCENT}%`)],
    ],
    repeats: true,
  },
  { caps: 'm', does: 'Mute', actions: [[['m'], toggleMute]] },
  {
    caps: 'p',
    does: "Choose the picture's size and rate",
    actions: [[['p'], (watch) => watch.offerModes()]],
  },
  { caps: 'd', does: 'Choose the device', actions: [[['d'], (watch) => watch.offerDevices()]] },
  { caps: 'o', does: 'Choose where the sound plays', actions: [[['o'], offerOutputs]] },
  { caps: 'Ctrl+s', does: 'Save all settings for this device', actions: [[['Ctrl+s'], saveAll]] },
  { caps: 'f', does: 'Full screen' },
  { caps: '?', does: 'This list', actions: [[['?', 'h', 'F1'], listKeys]] },
  { caps: 'q', does: 'Quit' },
];

async function steer({ session }: Watch, command: string, value?: string): Promise<void> {
  await perform(toRequest(command, value), session, { quit: () => {} });
}

async function moveOffset(watch: Watch, step: string): Promise<void> {
  await steer(watch, 'offset', step);
  const { offsetMs, pictureAgeMs, requestedLatencyMs } = watch.session.status();
  const isAtLimit =
    pictureAgeMs !== null && pictureAgeMs + offsetMs < requestedLatencyMs - OFFSET_STEP_MS / 2;
  const limit = isAtLimit ? `. The sound needs at least ${formatMs(requestedLatencyMs)}` : '';
  watch.window.tell(`Offset ${formatSignedMs(offsetMs)}${limit}`, 'offset');
  await watch.settings().saveOffset();
}

async function measureOffset(watch: Watch, { video, capture, mode, signal }: Loan): Promise<void> {
  const show = (fraction: number, pairs: number) =>
    watch.window.setStatus(measuring(fraction, pairs));
  show(0, 0);
  const { offsetMs } = await measureSync(video, {
    ...{
      size: mode,
      fps: roundedFps(mode) || undefined,
      pixelFormat: mode.pixelFormat,
      capture,
      signal,
    },
    onProgress: ({ fraction, pairs }) => show(fraction, pairs),
  });
  const measuredMs = limitOffsetMs(Math.round(offsetMs));
  await steer(watch, 'offset', `=${measuredMs}`);
  await watch.settings().saveOffset();
  watch.tell(`Offset ${formatSignedMs(measuredMs)}, measured and saved`, 'offset');
}

async function moveVolume(watch: Watch, step: string): Promise<void> {
  await steer(watch, 'volume', step);
  watch.window.tell(`Volume ${describeLevel(watch.session.status())}`, 'volume');
}

async function toggleMute(watch: Watch): Promise<void> {
  await steer(watch, 'mute', 'toggle');
  watch.window.tell(`Volume ${describeLevel(watch.session.status())}`, 'volume');
}

/** Of several outputs, it moves the first. */
async function offerOutputs(watch: Watch): Promise<void> {
  const [output] = watch.session.outputs;
  const choose = ({ name, label }: DeviceChoice) =>
    watch.session.setPlayback(name, output).then(
      () => watch.tell(`The sound plays on ${label}`, 'output'),
      (error) => watch.tell(toFailure(error).message, 'output'),
    );
  watch.window.open(outputMenu(await devicesToOffer('playback'), output?.playback, choose));
}

async function saveAll(watch: Watch): Promise<void> {
  watch.tell(await watch.save());
}

function listKeys({ window }: Watch): void {
  const rows = KEYS.map(({ caps, does }) => ({ key: caps, text: does }));
  window.open({ title: 'Keys', rows, footer: "mpv's other keys work too.  Esc closes this." });
}

export function bindKeys(watch: Watch): void {
  const bindings = KEYS.flatMap(({ actions = [], repeats }) =>
    actions.flatMap(([keys, action]) => keys.map((key) => ({ key, action, repeats }))),
  );
  const names = (some: typeof bindings) => some.map(({ key }) => key);
  const repeating = bindings.filter(({ repeats }) => repeats);
  watch.window.bindKeys(names(bindings), names(repeating), async (pressed) => {
    try {
      await bindings.find(({ key }) => key === pressed)?.action(watch);
    } catch (error) {
      watch.tell(toFailure(error).message);
    }
  });
}
