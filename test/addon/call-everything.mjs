// Calls every function, constructor and method of the addon with values of all kinds.
// Arguments: the addon's path, a seed, and the number of rounds. It writes `calling`, which names
// the culprit after a crash, and `accepted.json`, which counts the calls that did not throw.
import { openSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';

// Most calls throw, and their stacks would take most of the time.
Error.stackTraceLimit = 0;

const [path, seed, rounds] = process.argv.slice(2);
const addon = createRequire(import.meta.url)(path);

const NOWHERE = openSync('/dev/null', 'w');
const MOST_ATTEMPTS = 4000;
const dice = fc.sample(fc.noBias(fc.nat()), { seed: Number(seed), numRuns: 50_021 });
let rolls = 0;
const pick = (items) =>
  items[(dice[rolls % dice.length] + Math.floor(rolls++ / dice.length)) % items.length];

/** The objects that the addon has made in this round. */
let handles = [];
/** What `anyObject` holds, by key. */
let fields = new Map();
let mayCloseHandles = false;

/** Has whichever properties a binding asks for, and now and then closes a handle meanwhile. */
const anyObject = new Proxy(
  {},
  {
    get(_, key) {
      if (mayCloseHandles && pick(dice) % 20 === 0) pick(handles).close?.();
      if (!fields.has(key)) fields.set(key, anyValue());
      // A number that happens to be one of this process's descriptors must not be written to.
      return key === 'fd' && Number.isInteger(fields.get(key)) ? NOWHERE : fields.get(key);
    },
  },
);

function oddities() {
  const detached = new Float32Array(8);
  structuredClone(detached.buffer, { transfer: [detached.buffer] });
  const revoked = Proxy.revocable({}, {});
  revoked.revoke();
  const throwing = new Proxy(
    {},
    {
      get: () => {
        throw null;
      },
    },
  );
  const others = fc.anything({
    withBigInt: true,
    withBoxedValues: true,
    withTypedArray: true,
    stringUnit: fc.constantFrom('a', ':', '{', '"', '\0', 'é'),
  });
  return [
    detached,
    revoked.proxy,
    throwing,
    null,
    Symbol(),
    new Array(2 ** 32 - 1),
    ...fc.sample(others, { seed: Number(seed), numRuns: 30 }),
  ];
}

// No string names a real device: `cap` and `out` are virtual cards.
const STRINGS = [
  'cap',
  'out',
  'capture',
  'playback',
  'S16_LE',
  '',
  'cap\0',
  'plug:{',
  'x'.repeat(16_000),
  'x'.repeat(20_000),
];
const NUMBERS = [0, 1, 2, 32, 0.001, 0.1, 4000, 48_000, 768_000, process.hrtime()[0]];
const EXTREMES = [
  -1,
  -0,
  5e-324,
  2 ** 31 - 1,
  2 ** 31,
  2 ** 53,
  1e308,
  -1e308,
  NaN,
  Infinity,
  -Infinity,
];
const BUFFERS = [
  new Float32Array(0),
  new Float32Array([NaN, 1e38, 0]),
  new Float32Array(64),
  new Uint8Array(0),
  new Uint8Array(3),
];
const ODDITIES = oddities();
const anyHandle = () => pick(handles);
const KINDS = [
  () => undefined,
  () => pick([true, false]),
  () => pick(NUMBERS),
  () => pick(EXTREMES),
  () => pick(STRINGS),
  () => pick(BUFFERS),
  () => pick(ODDITIES),
  () => pick([() => {}, Object.create(anyHandle() ?? null)]),
  () => anyObject,
  anyHandle,
  () => pick([[], [anyObject], [anyObject, anyObject], [anyValue()], Array(2).fill(anyHandle())]),
];

function anyValue() {
  return pick(KINDS)();
}

const accepted = {};

/** Changes what an error names until the call is accepted, so that it gets past the first check. */
function callUntilAccepted(name, call, attempts = MOST_ATTEMPTS) {
  writeFileSync('calling', name);
  accepted[name] ??= 0;
  let values = [];
  for (let left = attempts; left > 0; left--) {
    if (values.length === 0) {
      values = [anyValue(), anyValue(), anyValue()];
      fields = new Map();
    }
    try {
      const result = call(values);
      accepted[name]++;
      return result;
    } catch (error) {
      // No argument cures a wrong state, such as a closed handle.
      if (error?.name === 'Error') left -= MOST_ATTEMPTS / 20;
      const key = /\.(\w+)(\[\d+\])? must/.exec(error?.message)?.[1];
      if (!fields.delete(key)) values = [];
    }
  }
}

const methodsOf = (type) =>
  Object.getOwnPropertyNames(type.prototype ?? {}).filter((key) => key !== 'constructor');
const functions = Object.entries(addon).filter(([, value]) => typeof value === 'function');
const classes = functions.filter(([, type]) => methodsOf(type).length > 0);

async function openCards() {
  const open = (name, side) =>
    new addon.PcmWorker({ name, side, periodSeconds: 0.01, bufferSeconds: 0.2 });
  const workers = [
    open('cap', 'capture'),
    open('cap', 'capture'),
    open('out', 'playback'),
    open('missing', 'playback'),
    open('out', 'playback'),
  ];
  while (workers.some((worker) => worker.phase() === 'opening')) await sleep(1);
  return workers;
}

function callMethods(keep) {
  for (const [name, type] of classes) {
    for (const method of methodsOf(type).filter(keep)) {
      const call = (self, values) => Reflect.apply(type.prototype[method], self, values);
      callUntilAccepted(`${name}.${method}`, (values) => call(anyValue(), values), 20);
      for (const own of handles.filter((handle) => handle instanceof type)) {
        callUntilAccepted(`${name}.${method}`, (values) => call(own, values));
      }
    }
  }
}

for (let round = 0; round < Number(rounds); round++) {
  handles = await openCards();
  mayCloseHandles = false;
  for (const [name, callee] of functions) {
    const isClass = methodsOf(callee).length > 0;
    const result = callUntilAccepted(name, (values) =>
      isClass ? new callee(...values) : callee(...values),
    );
    if (isClass && result) handles.push(result);
    if (typeof result === 'function') result(anyValue());
  }
  // Twice, so that the native threads run with what the first calls gave them.
  for (let pass = 0; pass < 2; pass++) {
    callMethods((method) => !/^(close|stop)$/.test(method));
    await sleep(20);
  }
  mayCloseHandles = true;
  callMethods(() => true);
  // And once more, now that all are closed.
  callMethods(() => true);
}
writeFileSync('accepted.json', JSON.stringify(accepted));
