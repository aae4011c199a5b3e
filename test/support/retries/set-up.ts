// Withholds the configured retries from every test that has not called `allowRetries()`.

import { beforeEach } from 'vitest';

beforeEach(({ task }) => {
  const count = typeof task.retry === 'object' ? task.retry.count : task.retry;
  const isUnitTest = task.file.name.endsWith('.unit.test.ts');
  const condition = () => !isUnitTest && task.meta.playsInRealTime === true;
  Object.assign(task, { retry: { count, condition } });
});
