// Stands in for src/pcm/locate.ts. The name `a|b` has the candidates `a` and `b`.

/** Names that turn out to stand for another name's device, as they may once that is plugged in. */
export const aliases = new Map<string, string>();

function locator(name: string) {
  const resolved = () => aliases.get(name) ?? name;
  return {
    key: resolved,
    label: () => name,
    candidates: () =>
      resolved()
        .split('|')
        .map((pcm) => ({ backend: pcm === 'pipewire:sink' ? 'pipewire' : 'alsa', pcm })),
    hardware: () => undefined,
    opened: () => {},
  };
}

export const bridgeCapture = locator;
export const bridgePlayback = locator;
export const describeChoices = () => '';
