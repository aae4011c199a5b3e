import { InvalidArgumentError } from 'commander';

export function wholeNumber(lowest: number, highest = Infinity): (text: string) => number {
  const range = highest === Infinity ? `${lowest} or more` : `${lowest} to ${highest}`;
  return (text) => {
    const value = Number(text);
    if (Number.isInteger(value) && value >= lowest && value <= highest) return value;
    throw new InvalidArgumentError(`Give a whole number, ${range}.`);
  };
}
