import { InvalidArgumentError } from 'commander';

/** A parser for an option. */
export function wholeNumber(least: number, most = Number.MAX_SAFE_INTEGER): (text: string) => number {
  return (text) => {
    const number = text.trim() === '' ? Number.NaN : Number(text.replaceAll('_', ''));
    if (Number.isInteger(number) && number >= least && number <= most) return number;
    const range = most === Number.MAX_SAFE_INTEGER ? `${least} or more` : `from ${least} to ${most}`;
    throw new InvalidArgumentError(`Give a whole number, ${range}.`);
  };
}

/** A parser for an option that sets a pace. `what` completes "Give …". */
export function numberOrMax(what: string): (text: string) => number | 'max' {
  return (text) => {
    if (text === 'max') return text;
    const number = Number(text.replaceAll('_', ''));
    if (number >= 0.001 && Number.isFinite(number)) return number;
    throw new InvalidArgumentError(`Give ${what}, at least 0.001, or "max".`);
  };
}
