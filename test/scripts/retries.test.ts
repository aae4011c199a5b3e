import { mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { ROOT } from '../support/paths.js';
import { Program } from '../support/program.js';

const FAILS_ONCE = `
  import { expect, test } from 'vitest';
  import { allowRetries } from './support/retries/allow.js';

  const tries = { plays: 0, computes: 0 };
  test('plays', (context) => {
    allowRetries(context);
    expect(++tries.plays, 'a glitch').toBe(2);
  });
  test('computes', () => expect(++tries.computes).toBe(2));
  test('has scratch settings', () => expect(process.env.XDG_CONFIG_HOME).toMatch(/alsa-bridge/));
`;

test('only a test that plays is tried again, and its pass is listed at the end', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'retries-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  mkdirSync(join(folder, 'test'));
  for (const path of ['node_modules', 'package.json', 'test/support']) {
    symlinkSync(join(ROOT, path), join(folder, path));
  }
  writeFileSync(join(folder, 'vitest.config.ts'), readFileSync(join(ROOT, 'vitest.config.ts')));
  writeFileSync(join(folder, 'test/a.test.ts'), FAILS_ONCE);
  writeFileSync(join(folder, 'test/a.unit.test.ts'), FAILS_ONCE);

  const env = { PATH: process.env.PATH, NO_COLOR: '1', RETRY_LOG: join(folder, 'log') };
  const command = [join(ROOT, 'node_modules/.bin/vitest'), 'run', '--project', 'host'];
  const { stdout, stderr } = await new Program(command, env, folder).ended;

  expect(stderr.match(/(?<=FAIL .*test\/).*/g)?.sort(), stderr).toEqual([
    'a.test.ts > computes',
    'a.unit.test.ts > computes',
    'a.unit.test.ts > plays',
  ]);
  const list = readFileSync(env.RETRY_LOG, 'utf8');
  expect(list).toMatch(/^ {2}test\/a.test.ts > plays \(try 2\)\n +a glitch.*\n$/);
  expect(stdout.endsWith(`Passed only on a retry: 1\n${list}`), stdout).toBe(true);
});
