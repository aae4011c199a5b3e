// What a recording adds to a bridge's CPU time and memory. bench/README.md gives the method.
import { program } from 'commander';
import { withBuiltLibrary } from '../test/support/paths.js';
import { measureCost } from './bridge/cost.js';
import { wholeNumber } from './support/options.js';

const TARGET = { cpuPercent: 0.5, residentMiB: 3 };

function contender(name: string, extra: string) {
  const source = withBuiltLibrary(
    `import { alsaHandler } from 'alsa-bridge';
     const bridge = await alsaHandler('out', 'cap', { latencyMs: 30 });
     ${extra}`,
  );
  return { id: name, name, command: [process.execPath, '--input-type=module', '-e', source] };
}

const { rounds } = program
  .option('--rounds <count>', 'how often each is measured', wholeNumber(1), 3)
  .parse()
  .opts<{ rounds: number }>();
const [listening, recording] = await measureCost(
  [
    contender('listening', ''),
    contender('recording', "await bridge.record(process.env.HOME + '/sound.wav');"),
  ],
  rounds,
);
if (!listening || !recording) throw new Error('The bridge did not play.');

for (const [key, unit] of [
  ['cpuPercent', '% of a core'],
  ['residentMiB', ' MiB'],
] as const) {
  const added = recording[key] - listening[key];
  const verdict = added <= TARGET[key] ? 'met' : 'MISSED';
  console.log(
    `Recording adds ${added.toFixed(2)}${unit} to ${listening[key].toFixed(2)}. At most ${TARGET[key]}: ${verdict}.`,
  );
}
