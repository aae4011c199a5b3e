import type { TestContext } from 'vitest';

declare module 'vitest' {
  interface TaskMeta {
    playsInRealTime?: boolean;
  }
}

/**
 * Lets a failed test be tried again, because a machine that stands still for a moment spoils what
 * plays in real time. `useLab()` calls it for a test that has opened a virtual card.
 */
export function allowRetries({ task }: Pick<TestContext, 'task'>): void {
  task.meta.playsInRealTime = true;
}
