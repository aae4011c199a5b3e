import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    // Many tests play sound in real time, and a compiler or an emulator beside them would starve it.
    fileParallelism: false,
    maxConcurrency: 4,
    // A machine that stands still for a moment can spoil any one take. The report shows retries.
    retry: 2,
    projects: [
      {
        extends: true,
        test: {
          name: 'host',
          include: ['test/**/*.test.ts'],
          exclude: ['test/kernel/**', 'test/package/**'],
          testTimeout: 60_000,
          hookTimeout: 60_000,
        },
      },
      {
        extends: true,
        test: {
          name: 'package',
          include: ['test/package/**/*.test.ts'],
          retry: 1,
          // Several of them compile all the native code.
          testTimeout: 600_000,
          hookTimeout: 600_000,
        },
      },
      {
        extends: true,
        test: {
          name: 'kernel',
          include: ['test/kernel/**/*.test.ts'],
          retry: 1,
          // The first run downloads a kernel and builds two of its drivers.
          testTimeout: 900_000,
          hookTimeout: 900_000,
        },
      },
    ],
  },
});
