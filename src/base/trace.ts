import { channel } from 'node:diagnostics_channel';

const CHANNEL = channel('alsa-bridge:trace');

/** Offers one line for diagnosis. It is worded only while somebody listens. */
export function trace(line: () => string): void {
  if (CHANNEL.hasSubscribers) CHANNEL.publish(line());
}

/** Returns the function that stops listening. */
export function listenToTrace(listener: (line: string) => void): () => void {
  const onMessage = (line: unknown): void => listener(String(line));
  CHANNEL.subscribe(onMessage);
  return () => CHANNEL.unsubscribe(onMessage);
}
