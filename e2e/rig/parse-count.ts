import { InvalidArgumentError } from 'commander';

export function parseCount(text: string): number {
  const count = Number(text.replaceAll('_', ''));
  if (!Number.isSafeInteger(count) || count < 1) throw new InvalidArgumentError('Give a whole number, 1 or more.');
  return count;
}
