import { execFile, spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { beforeAll, describe, expect, test, vi } from 'vitest';
import { DesktopPipeWire, DesktopPulseAudio } from '../desktop/servers.js';
import { ROUTE, useLab } from '../support/lab.js';
import { CLI, ROOT } from '../support/paths.js';
import { HAS_SOUND_SERVERS } from '../support/sound-servers.js';

const timeout = 600_000;
const PASSED = /assertions: +[1-9]\d* \|.*\| 0 failed/;

const programs = readdirSync(`${ROOT}test/native`, { recursive: true, encoding: 'utf8' })
  .filter((file) => file.endsWith('_test.cpp'))
  .map((file) => file.slice(0, -'.cpp'.length))
  .sort();

function run([command = '', ...args]: string[]): Promise<string> {
  return new Promise((resolve, reject) => {
    execFile(command, args, { cwd: ROOT, timeout, maxBuffer: 1 << 26 }, (error, stdout) => {
      if (error) reject(new Error(`${error.message}\n${stdout}${error.signal ?? ''}`));
      else resolve(stdout);
    });
  });
}

const pathOf = (variant: string, program: string) => `build/native-tests/${variant}/${program}`;

function build(variant: string, wanted: string[]) {
  const make = ['make', '-sf', 'test/native/Makefile', `-j${availableParallelism()}`];
  return run([...make, `VARIANT=${variant}`, ...wanted.map((name) => pathOf(variant, name))]);
}

// Older sanitizers crash at random on kernels with 32 bits of address randomisation. A container
// may forbid turning it off.
const fixedAddresses = spawnSync('setarch', ['-R', 'true']).status === 0 ? ['setarch', '-R'] : [];

for (const [title, variant, wanted] of [
  ['ASan and UBSan', 'asan', programs],
  ['TSan', 'tsan', programs.filter((name) => name.endsWith('threads_test'))],
]) {
  describe(`native code under ${title}`, { timeout }, () => {
    beforeAll(() => build(variant, wanted), timeout);

    test.concurrent.each(wanted)('%s', async (program) => {
      const output = await run([...fixedAddresses, pathOf(variant, program)]);
      expect(output).toMatch(PASSED);
    });
  });
}

describe.runIf(HAS_SOUND_SERVERS || process.env.CI)(
  'the contract of a back end',
  { timeout },
  () => {
    const program = 'contract/backends_test';
    beforeAll(() => build('asan', [program]), timeout);

    test.concurrent.for([
      ['pipewire', DesktopPipeWire],
      ['pulse', DesktopPulseAudio],
    ] as const)('holds for %s', async ([backend, Server], context) => {
      const lab = useLab({}, context);
      const server = new Server(lab);
      await server.start();
      await server.addSource('source', 'cap');
      // The client libraries keep some memory for good.
      const env = { ...server.clientEnv, SERVER_BACKEND: backend, ASAN_OPTIONS: 'detect_leaks=0' };
      const { stdout, stderr } = await lab.start(
        [...fixedAddresses, ROOT + pathOf('asan', program)],
        env,
      ).ended;
      context.expect(stdout, stderr).toMatch(PASSED);
    });
  },
);

const compilers = {
  x86_64: ['x86_64-linux-gnu-g++', 'g++-x86-64-linux-gnu'],
  aarch64: ['aarch64-linux-gnu-g++', 'g++-aarch64-linux-gnu'],
  arm: ['arm-linux-gnueabihf-g++', 'g++-arm-linux-gnueabihf'],
};

function need(context, command, debianPackage) {
  if (!spawnSync(command, ['--version']).error) return;
  const reason = `${command} is missing: install ${debianPackage}`;
  if (process.env.CI === 'true') throw new Error(reason);
  context.skip(reason);
}

describe('the kernels on emulated CPUs', { timeout }, () => {
  test.for([
    ['Opteron_G1', 'x86_64', 'portable sse2'],
    ['SandyBridge', 'x86_64', 'portable sse2'],
    ['Haswell,-fma', 'x86_64', 'portable sse2'],
    // As under a kernel or hypervisor that does not save the wide registers.
    ['Haswell,-xsave', 'x86_64', 'portable sse2'],
    ['Haswell', 'x86_64', 'portable sse2 avx2'],
    ['cortex-a53', 'aarch64', 'portable neon'],
    ['cortex-a7', 'arm', 'portable'],
  ])('%s (%s) runs %s', async ([cpu, variant, kernels], context) => {
    need(context, ...compilers[variant]);
    need(context, `qemu-${variant}`, 'qemu-user');
    await build(variant, ['dsp/kernels_test']);
    const output = await run([`qemu-${variant}`, '-cpu', cpu, pathOf(variant, 'dsp/kernels_test')]);
    expect(output).toContain(`kernels: ${kernels}\n`);
  });

  test('the command plays a clean tone on a CPU without AVX', async (context) => {
    context.skip(process.arch !== 'x64', 'only x86-64 has AVX');
    need(context, 'qemu-x86_64', 'qemu-user');
    const lab = useLab();
    const emulator = ['qemu-x86_64', '-cpu', 'Nehalem'];
    const bridge = lab.start([...emulator, process.execPath, CLI, ...ROUTE, '--latency', '500']);
    // An emulated Node is slow to start, the more so on a busy machine.
    const cleanBlocks = () => lab.heard().blocks.filter((block) => block.thdNDb < -85).length;
    await vi.waitFor(() => expect(cleanBlocks(), bridge.output).toBeGreaterThan(25), {
      timeout: 120_000,
      interval: 500,
    });
    expect((await bridge.stop()).status).toBe(0);
  });
});
