export const decimalMarks = ['.', ','] as const;

const patterns = decimalMarks.map((mark) => {
  const groupMark = `[${mark === '.' ? ',' : '.'} '’\u00a0\u202f\u2009]`;
  // The last form is India's: 12,34,567.
  const whole = String.raw`\d*|[1-9]\d{0,2}(${groupMark})\d{3}(?:\3\d{3})*|[1-9]\d?(?:,\d\d)+,\d{3}`;
  return new RegExp(String.raw`^([+\-\u2212]?)(${whole})(?:[${mark}](\d*))?([eE][+-]?\d+)?$`);
});

/** For each of `decimalMarks`, the plain spelling of the number that `text` is with that mark, if it is one. */
export function numberReadings(written: string): (string | undefined)[] {
  const text = (written.length > 400 ? '' : written)
    .replace(/[＋-９]/g, (wide) => wide.normalize('NFKC'))
    // Accountants' negatives count only with decimals, since (2026) and 2026- are years.
    .replace(/^\((\d.*[.,]\d\d?)\)$|^(\d.*[.,]\d\d?)-$/, '-$1$2');
  return patterns.map((pattern) => {
    const [, sign, whole, , fraction, exponent = ''] = pattern.exec(text) ?? [];
    if (whole === undefined || (whole === '' && !fraction)) return undefined;
    const digits = whole.replace(/\D/g, '') || '0';
    return `${sign === '−' ? '-' : sign}${digits}${fraction ? `.${fraction}` : ''}${exponent}`;
  });
}

/** Tells the commonest forms apart without making a string. `doubtful` has a point that could part thousands. */
export function numberForm(bytes: Buffer, from: number, end: number): 'whole' | 'pointed' | 'doubtful' | 'other' {
  const start = bytes[from] === 0x2d ? from + 1 : from;
  let point = -1;
  for (let at = start; at < end; at++) {
    const byte = bytes[at] as number;
    if (byte === 0x2e && point < 0) point = at;
    else if (byte < 0x30 || byte > 0x39) return 'other';
  }
  if (point < 0) return 'whole';
  return end - point === 4 && point > start && point - start <= 3 && bytes[start] !== 0x30 ? 'doubtful' : 'pointed';
}
