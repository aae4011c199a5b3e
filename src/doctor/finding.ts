export type Check =
  | 'addon'
  | 'devices'
  | 'permissions'
  | 'holders'
  | 'tuner'
  | 'mute'
  | 'sound-server'
  | 'signal'
  | 'picture'
  | 'real-time';

export interface Finding {
  check: Check;
  /** A problem stops the sound; a warning may. */
  status: 'ok' | 'warning' | 'problem';
  message: string;
  /** A shell command, where one helps. */
  fix: string | null;
}

type Report = (message: string, fix?: string) => Finding;

/** Makes the findings of one check. */
export function findingsOf(check: Check): Record<Finding['status'], Report> {
  const report =
    (status: Finding['status']): Report =>
    (message, fix) => ({ check, status, message, fix: fix ?? null });
  return { ok: report('ok'), warning: report('warning'), problem: report('problem') };
}
