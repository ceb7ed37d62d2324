/** What a cell's number format makes of its number. */
export type NumberStyle = 'number' | 'date' | 'timestamp' | 'time' | { readonly digits: number };

const dayMillis = 86_400_000;

/** `code` is the format's text. Those that ECMA-376 builds in have only an id. */
export function numberStyle(id: number, code: string | undefined): NumberStyle {
  if (code === undefined) {
    if (id === 22) return 'timestamp';
    if ((id >= 18 && id <= 21) || id === 32 || id === 33 || (id >= 45 && id <= 47)) return 'time';
    return (id >= 14 && id <= 17) || (id >= 27 && id <= 36) || (id >= 50 && id <= 58) ? 'date' : 'number';
  }
  // A postal code is often a number that is shown with its zeros.
  if (/^00+$/.test(code)) return { digits: code.length };
  const signs = code.replace(/"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|general|am\/pm/gi, '');
  const hasTime = /[hs]/i.test(signs);
  if (/[dy]/i.test(signs) || (/m/i.test(signs) && !hasTime)) return hasTime ? 'timestamp' : 'date';
  return hasTime ? 'time' : 'number';
}

/** A stored number as a clean file would have it. A formula's result loses the noise beyond the 15 digits that are shown. */
export function numberText(stored: string, style: NumberStyle, from1904: boolean, computed: boolean): string {
  const value = Number(stored);
  if (stored.trim() === '' || !Number.isFinite(value)) return stored;
  if (style === 'number' || typeof style === 'object' || value < 0 || value >= 2_957_004) {
    if (/^\d+$/.test(stored)) return stored.padStart(typeof style === 'object' ? style.digits : 0, '0');
    return String(computed ? Number(value.toPrecision(15)) : value);
  }
  const millis = Math.round(value * dayMillis);
  if (style === 'time') {
    const hours = String(Math.floor(millis / 3_600_000)).padStart(2, '0');
    return hours + new Date(millis).toISOString().slice(13, 23).replace('.000', '');
  }
  // Spreadsheets count a 29 February 1900, which never was.
  const dayZero = from1904 ? Date.UTC(1904, 0, 1) : Date.UTC(1899, 11, value < 60 ? 31 : 30);
  const iso = new Date(dayZero + millis).toISOString();
  return style === 'date' && millis % dayMillis === 0 ? iso.slice(0, 10) : iso.replace('.000', '');
}

/** Characters that XML cannot hold are written as _x000D_. */
export function unescaped(text: string): string {
  return text.replace(/_x([\dA-Fa-f]{4})_/g, (_, code) => String.fromCharCode(Number.parseInt(code, 16)));
}

/** The column of a reference such as AB12, from 0. */
export function columnOf(reference: string): number {
  const letters = /^[A-Z]*/.exec(reference.toUpperCase())?.[0] ?? '';
  return [...letters].reduce((column, next) => column * 26 + next.charCodeAt(0) - 64, 0) - 1;
}
