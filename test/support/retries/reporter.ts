import { appendFileSync } from 'node:fs';
import type { Reporter, TestCase, TestModule } from 'vitest/node';

function describePass(test: TestCase): string {
  const tries = (test.diagnostic()?.retryCount ?? 0) + 1;
  const failures = (test.result().errors ?? []).map(({ message }) => message.split('\n')[0]);
  const title = `  ${test.module.relativeModuleId} > ${test.fullName} (try ${tries})`;
  return `${[title, ...failures].join('\n      ')}\n`;
}

/** Ends a run with each test that passed only on a retry, and with why it failed before. */
export class RetryReporter implements Reporter {
  onTestRunEnd(modules: readonly TestModule[]): void {
    const passes = modules
      .flatMap((module) => [...module.children.allTests('passed')])
      .filter((test) => test.diagnostic()?.retryCount)
      .map(describePass);
    process.stdout.write(`Passed only on a retry: ${passes.length}\n${passes.join('')}`);
    // For .ci/run, which ends with the list of all its runs.
    if (process.env.RETRY_LOG) appendFileSync(process.env.RETRY_LOG, passes.join(''));
  }
}
