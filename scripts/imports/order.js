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
    'picture',
    ['measure', 'doctor', 'virtual', 'compat'],
    'companion',
    'cli',
  ],
  // The pump comes before the back ends, and so knows none.
  native: [
    'dsp',
    'rt',
    'stream',
    'pump',
    ['alsa', 'v4l', 'stdio', 'virtual-card'],
    'backend',
    'meter',
    'addon',
  ],
  'src/devices': ['quirks', 'sysfs', 'graph', 'pairing', 'names', 'route', ['locator', 'mixer']],
  'src/companion': ['session', 'values', 'settings', 'control', 'viewers', 'on-demand', 'watch'],
  'src/cli': [
    'report',
    'devices',
    'diagnose',
    'run',
    'spellings',
    'completion',
    'manual',
    'commands',
  ],
};
