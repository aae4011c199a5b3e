import { defineConfig } from 'vitest/config';
import { RetryReporter } from './test/support/retries/reporter.js';

/** With this file, `retry` holds only for a test that has played in real time. */
const ONLY_WHAT_PLAYS_IS_RETRIED = 'test/support/retries/set-up.ts';

export default defineConfig({
  test: {
    // Many tests play sound in real time, and a compiler or an emulator beside them would starve it.
    fileParallelism: false,
    maxConcurrency: 4,
    setupFiles: ['test/support/paths-set-up.ts'],
    reporters: ['default', new RetryReporter()],
    projects: [
      {
        extends: true,
        test: {
          name: 'host',
          include: ['test/**/*.test.ts'],
          exclude: ['test/kernel/**', 'test/package/**'],
          setupFiles: [ONLY_WHAT_PLAYS_IS_RETRIED],
          retry: 2,
          testTimeout: 60_000,
          hookTimeout: 60_000,
        },
      },
      {
        extends: true,
        test: {
          name: 'package',
          include: ['test/package/**/*.test.ts'],
          setupFiles: [ONLY_WHAT_PLAYS_IS_RETRIED],
          retry: 1,
          // Several of them compile all the native code.
          testTimeout: 900_000,
          hookTimeout: 1_800_000,
        },
      },
      {
        extends: true,
        test: {
          name: 'kernel',
          include: ['test/kernel/**/*.test.ts'],
          // An emulated machine runs against the host's clock, so all of these are in real time.
          retry: 1,
          // The first run downloads a kernel and builds two of its drivers.
          testTimeout: 900_000,
          hookTimeout: 900_000,
        },
      },
    ],
  },
});
