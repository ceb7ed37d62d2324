const binary = ['Ki', 'Mi', 'Gi', 'Ti', 'Pi', 'Ei'];
const decimal = ['n', 'u', 'm', '', 'k', 'M', 'G', 'T', 'P', 'E'];

/** The number that a quantity such as `512Mi` or `250m` stands for: bytes, or cores. NaN if it is none. */
export function amountOf(quantity: string | number): number {
  const [, digits, unit = ''] = /^(.*?[\d.])([a-zA-Z]*)$/.exec(String(quantity)) ?? [];
  if (binary.includes(unit)) return Number(digits) * 1024 ** (binary.indexOf(unit) + 1);
  return decimal.includes(unit) ? Number(digits) * 1000 ** (decimal.indexOf(unit) - decimal.indexOf('')) : Number.NaN;
}
