const [point, comma, zero] = [0x2e, 0x2c, 0x30];

/** Whether text holds a number such as 1.234, whose point may part thousands. A pattern takes nine times as long. */
export function holdsDoubtfulPoint(bytes: Buffer): boolean {
  const isDigit = (at: number) => at >= 0 && at < bytes.length && ((bytes[at] as number) - zero) >>> 0 < 10;
  for (let at = bytes.indexOf(point); at >= 0; at = bytes.indexOf(point, at + 1)) {
    if (!isDigit(at + 1) || !isDigit(at + 2) || !isDigit(at + 3) || isDigit(at + 4)) continue;
    let start = at;
    while (isDigit(start - 1)) start--;
    const before = bytes[start - 1];
    if (start < at && at - start <= 3 && bytes[start] !== zero && before !== point && before !== comma) return true;
  }
  return false;
}
