// The package is CommonJS, and Node finds no named export in it.
import ringBuffer from 'ring-buffer-ts';

/** The last few values of something; adding one more drops the oldest. */
export type History<Value> = ringBuffer.RingBuffer<Value>;

export function history<Value>(length: number): History<Value> {
  return new ringBuffer.RingBuffer<Value>(length);
}

/**
 * Adds the fields of `value`, in the entry that is dropped if there is one. An entry outlives V8's
 * young generation, so a new one each time would pile up for hours until a full collection.
 */
export function addInPlace<Value extends object>(values: History<Value>, value: Value): Value {
  const entry = values.isFull() ? Object.assign(values.getFirst() as Value, value) : value;
  values.add(entry);
  return entry;
}
