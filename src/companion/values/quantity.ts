import { InvalidArgumentError } from 'commander';

const MS_PER_UNIT = new Map([
  ...spellings(0.001, 'us µs μs usec'),
  ...spellings(1, 'ms msec millisecond milliseconds'),
  ...spellings(1000, 's sec secs second seconds'),
  ...spellings(60_000, 'm min minute minutes'),
  ...spellings(3_600_000, 'h hour hours'),
]);

export function spellings<Value>(value: Value, words: string): [string, Value][] {
  return words.split(' ').map((word) => [word, value]);
}

export interface Quantity {
  amount: number;
  signed: boolean;
  unit: string;
}

export function readQuantity(text: string): Quantity | undefined {
  const match = /^([+\-−]?)(\d+(?:[.,]\d*)?|[.,]\d+)\s*([\p{L}%]*)$/u.exec(text.trim());
  if (!match) return undefined;
  const [, sign = '', digits = '', unit = ''] = match;
  if (/^[1-9]\d{0,2},\d{3}$/.test(digits)) {
    const [whole, decimal] = [digits.replace(',', ''), Number(digits.replace(',', '.'))];
    throw new InvalidArgumentError(`It could mean ${whole} or ${decimal}: write one of those.`);
  }
  const size = Number(digits.replace(',', '.'));
  if (!Number.isFinite(size)) return undefined;
  return { amount: sign && sign !== '+' ? -size : size, signed: !!sign, unit: unit.toLowerCase() };
}

/** Drops the error of binary fractions, so that 0.03 s is 30 ms and not a hair more. */
export function tidy(value: number): number {
  return Number(value.toPrecision(12));
}

export function readMs(text: string, bareUnit: string): number {
  const quantity = readQuantity(text);
  if (!quantity) return Number.NaN;
  return tidy(quantity.amount * (MS_PER_UNIT.get(quantity.unit || bareUnit) ?? Number.NaN));
}
