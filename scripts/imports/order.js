/**
 * The subfolders of each folder, in tiers. A subfolder may import those of its own tier and of the
 * tiers before it, as long as that makes no circle.
 * @type {Record<string, (string | string[])[]>}
 */
export const FOLDER_ORDER = {
  src: [
    'base',
    'native',
    'latency',
    'devices',
    'desktop',
    'pcm',
    'engine',
    'bridge',
    ['measure', 'doctor', 'virtual', 'compat'],
    'cli',
  ],
  'src/devices': ['quirks', 'sysfs', 'graph', 'pairing', 'names', 'route', ['locator', 'mixer']],
  'src/cli': [
    'session',
    'values',
    'settings',
    'ctl',
    'report',
    'viewers',
    'on-demand',
    'devices',
    'diagnose',
    'run',
    'spellings',
    'completion',
    'manual',
    'commands',
  ],
};
