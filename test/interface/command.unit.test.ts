import type { Command } from 'commander';
import { test } from 'vitest';
import { createProgram } from '../../src/cli/program.js';
import { EXIT_STATUS } from '../../src/companion/session/failure.js';
import { Machine, ONBOARD, stick } from '../devices/machine.js';
import { CLI } from '../support/paths.js';
import { Program } from '../support/program.js';
import { expectReleasedFacts, jsonFacts } from './pinned.js';

function flagFacts(command: Command, name = command.name()): string[] {
  const { options, registeredArguments, commands } = command;
  const required = registeredArguments.filter((argument) => argument.required);
  return [
    `${name} requires ${required.length} arguments`,
    ...registeredArguments.map((_, index) => `${name} takes argument ${index + 1}`),
    ...registeredArguments.flatMap(({ argChoices = [] }) =>
      argChoices.map((choice) => `${name} ${choice}`),
    ),
    ...[...options, ...command.createHelp().visibleOptions(command)].flatMap((option) => [
      `${name} ${option.long}${option.required ? ' <value>' : ''}`,
      ...(option.short ? [`${name} ${option.short} means ${option.long}`] : []),
    ]),
    ...commands.flatMap((subcommand) => flagFacts(subcommand, `${name} ${subcommand.name()}`)),
  ];
}

async function factsOfOutput(name: string, { root }: Machine): Promise<string[]> {
  const command = [process.execPath, CLI, name, '--json', '--sysroot', root];
  const { stdout } = await new Program(command, process.env).ended;
  return jsonFacts(name, JSON.parse(stdout));
}

test('every command keeps its flags and arguments, also the hidden ones', () => {
  expectReleasedFacts('flags', flagFacts(createProgram()));
});

test('every failure keeps its code and its exit status', () => {
  const facts = Object.entries(EXIT_STATUS).map(([code, status]) => `${code} exits with ${status}`);
  expectReleasedFacts('exit-statuses', facts);
});

// `graph` takes a real device to print more than an empty list. It prints the library's MediaGraph.
test('the commands that read a machine keep their JSON', async () => {
  const whole = new Machine(ONBOARD, stick('1-3'));
  const withoutVideo = new Machine(ONBOARD);
  const facts = await Promise.all([
    ...['list', 'find', 'graph'].map((name) => factsOfOutput(name, whole)),
    factsOfOutput('doctor', withoutVideo),
  ]);
  expectReleasedFacts('json-of-devices', facts.flat());
});
