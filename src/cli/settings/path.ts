import { homedir } from 'node:os';
import { isAbsolute, join } from 'node:path';

/** Undefined for a user without a home, such as a service's. */
export function settingsPath(): string | undefined {
  const { XDG_CONFIG_HOME: configured = '' } = process.env;
  try {
    const folder = isAbsolute(configured) ? configured : join(homedir(), '.config');
    return isAbsolute(folder) ? join(folder, 'alsa-bridge', 'settings.json') : undefined;
  } catch {
    return undefined;
  }
}
