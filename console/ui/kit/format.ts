/** Figures as people read them. The pages are in English, so these are too; times are in the reader's zone. */

export function count(value: number): string {
  return value.toLocaleString('en', { maximumFractionDigits: Math.abs(value) < 10 ? 2 : 0 });
}

export function compact(value: number): string {
  return value.toLocaleString('en', { notation: 'compact', maximumSignificantDigits: 3 });
}

/** For a label with little room. */
export function rough(value: number): string {
  return value < 100 ? String(Number(value.toFixed(value < 10 ? 1 : 0))) : compact(value);
}

export function counted(value: number, one: string, many = `${one}s`): string {
  return `${count(value)} ${value === 1 ? one : many}`;
}

export function percent(share: number): string {
  return share > 0 && share < 0.005 ? '<1%' : `${Math.round(share * 100)}%`;
}

export function bytes(value: number): string {
  const units = ['B', 'KiB', 'MiB', 'GiB', 'TiB', 'PiB'];
  const power = Math.min(units.length - 1, Math.floor(Math.log2(Math.max(1, value)) / 10));
  const scaled = value / 1024 ** power;
  return `${Number(scaled.toFixed(scaled < 100 ? 1 : 0))} ${units[power]}`;
}

export function duration(ms: number): string {
  if (ms < 0) return `−${duration(-ms)}`;
  const units = [
    ['y', 365 * 86_400_000, 1],
    ['d', 86_400_000, 2],
    ['h', 3_600_000, 2],
    ['min', 60_000, 2],
    ['s', 1000, 1],
  ] as const;
  const [unit, size] = units.find(([, size, least]) => ms >= size * least) ?? ['ms', 1];
  return `${Number((ms / size).toFixed(ms / size < 10 ? 1 : 0))} ${unit}`;
}

export function relative(time: number, now: number): string {
  const gap = Math.abs(now - time);
  if (gap < 5000) return 'just now';
  const text = gap >= 60_000 && gap < 120_000 ? '1 min' : duration(gap).replace(/\.\d/, '');
  return time < now ? `${text} ago` : `in ${text}`;
}

export function clock(time: number, seconds = true): string {
  return new Date(time).toLocaleTimeString('en-GB', { timeStyle: seconds ? 'medium' : 'short' });
}

export function day(time: number): string {
  return new Date(time).toLocaleDateString('en-CA');
}

export function moment(time: number): string {
  return `${day(time)} ${clock(time)}`;
}
