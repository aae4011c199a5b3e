import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { beforeAll, vi } from 'vitest';

/** Has libasound read its own `hw` and `plughw` and our asoundrc, and none of this machine's settings. */
export function useTestAsoundrc(): void {
  beforeAll(() => {
    const stock = readFileSync('/usr/share/alsa/alsa.conf', 'utf8');
    const folder = mkdtempSync(join(tmpdir(), 'asoundrc-'));
    writeFileSync(join(folder, 'stock'), stock.replace(/^@hooks \[.*?^\]/ms, ''));
    const own = fileURLToPath(new URL('asoundrc', import.meta.url));
    vi.stubEnv('ALSA_CONFIG_PATH', `${folder}/stock:${own}`);
    vi.stubEnv('PULSE_SERVER', `unix:${folder}/absent`);
    vi.stubEnv('PIPEWIRE_REMOTE', `${folder}/absent`);
    return () => {
      vi.unstubAllEnvs();
      rmSync(folder, { recursive: true });
    };
  });
}
