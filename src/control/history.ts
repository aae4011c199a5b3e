// The package is CommonJS, and Node finds no named export in it.
import ringBuffer from 'ring-buffer-ts';

/** The last few values of something; adding one more drops the oldest. */
export type History<Value> = ringBuffer.RingBuffer<Value>;

export function history<Value>(length: number): History<Value> {
  return new ringBuffer.RingBuffer<Value>(length);
}
