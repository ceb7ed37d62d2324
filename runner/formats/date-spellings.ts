export const dateOrders = ['dmy', 'mdy', 'ymd'] as const;

const months = 'january february march april may june july august september october november december'.split(' ');
const weekday = String.raw`(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?`;
const zone = String.raw`(?: ?(?:z|utc|gmt)? ?(?<offset>[+-](?:[01]\d|2[0-3])(?::?[0-5]\d)?)?)`;
const clock = String.raw`(?<hour>\d\d?)(?::(?<minute>\d\d)(?::(?<second>\d\d)(?:[.,](?<fraction>\d+))?)?|(?= ?[ap]))(?: ?(?<half>[ap])\.?m\.?)?${zone}`;
const time = `(?:(?:,? (?:at )?|[t:])${clock})?`;
const monthName = String.raw`(?<month>[a-z]{3,9})\.?`;
const day = String.raw`(?<day>\d\d?)(?:st|nd|rd|th|\.)?`;
const year = String.raw`(?<year>\d{4}|\d\d)`;

const inDigits = new RegExp(
  String.raw`^${weekday}(?<a>\d{4}|\d\d?)(?<mark>[/.-]|\. )(?<b>\d\d?)\k<mark>(?<c>\d{4}|\d\d?)${time}$`,
);
const withMonthName = [
  `${day}[ /-]?${monthName},?[ /-]?${year}${time}`,
  `${monthName}[ /-]${day},?[ /-]${year}${time}`,
  String.raw`(?<year>\d{4})[ /-]${monthName}[ /-]${day}${time}`,
  String.raw`${monthName} ${day} ${clock} (?<year>\d{4})`,
].map((form) => new RegExp(`^${weekday}${form}$`));

type Parts = Readonly<Record<string, string | undefined>>;

/** For each of `dateOrders`, the day or time that `text` is in that order, if it is one, in ISO 8601. */
export function dateReadings(text: string): (string | undefined)[] {
  const tidy = text.length > 60 ? '' : text.toLowerCase().replace(/\s+/g, ' ');
  const parts = inDigits.exec(tidy)?.groups;
  if (!parts) {
    const named = withMonthName.map((form) => form.exec(tidy)?.groups).find(Boolean);
    const month = months.findIndex((name) => name.startsWith(named?.month ?? '?')) + 1;
    return inAnyOrder(named && iso(named.year, String(month), named.day, named));
  }
  const { a = '', b = '', c = '' } = parts;
  if (a.length === 4) return inAnyOrder(iso(a, b, c, parts));
  const dayFirst = iso(c, b, a, parts);
  // Wherever dates are written with points and end in a full year, the day comes first.
  if (dayFirst && parts.mark?.startsWith('.') && c.length === 4) return [dayFirst, undefined, undefined];
  return [dayFirst, iso(c, a, b, parts), b.length === 2 && c.length === 2 ? iso(a, b, c, parts) : undefined];
}

/** Whether a value is ISO 8601 or a number, as far as a few bytes tell. `fromText` judges those. */
export function isPlainTime(bytes: Buffer, start: number, end: number): boolean {
  if (bytes[start + 4] === 0x2d && bytes[start + 7] === 0x2d) {
    return end - start === 10 || (bytes[start + 13] === 0x3a && ((bytes[end - 1] as number) | 0x20) !== 0x6d);
  }
  for (let at = start; at < end; at++) if (((bytes[at] as number) - 0x30) >>> 0 > 9) return false;
  return true;
}

function inAnyOrder(reading: string | undefined): (string | undefined)[] {
  return dateOrders.map(() => reading);
}

function iso(written = '', month = '', day = '', parts: Parts = {}): string | undefined {
  if (written.length % 2 === 1 || day.length > 2) return undefined;
  // As in POSIX, 69 is 1969 and 68 is 2068.
  const year = written.length === 4 ? written : `${Number(written) < 69 ? 20 : 19}${written}`;
  const found = new Date(Date.UTC(Number(year), Number(month) - 1, Number(day)));
  if (found.getUTCMonth() !== Number(month) - 1 || found.getUTCDate() !== Number(day)) return undefined;
  const date = `${year}-${month.padStart(2, '0')}-${day.padStart(2, '0')}`;
  const { hour, minute = '00', second = '00', fraction, half, offset = '' } = parts;
  if (hour === undefined) return date;
  if (Number(hour) > (half ? 12 : 23) || Number(minute) > 59 || Number(second) > 59) return undefined;
  const hours = half ? (Number(hour) % 12) + (half === 'p' ? 12 : 0) : Number(hour);
  return `${date}T${String(hours).padStart(2, '0')}:${minute}:${second}${fraction ? `.${fraction}` : ''}${offset}`;
}
