import { clock, day } from './format.ts';

const minute = 60_000;
const wholeDay = 1440 * minute;
const steps = [
  ...[1, 2, 5, 10, 15, 30].map((seconds) => seconds * 1000),
  ...[1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720].map((minutes) => minutes * minute),
];

/** At most six round times of the reader's clock, where a plain axis would take round numbers of milliseconds. */
export function timeTicks(from: number, to: number): { values: number[]; label: (time: number) => string } {
  const least = (to - from) / 5;
  const step = steps.find((step) => step >= least) ?? Math.ceil(least / wholeDay) * wholeDay;
  const zone = new Date(from).getTimezoneOffset() * minute;
  const values: number[] = [];
  for (let time = Math.ceil((from - zone) / step) * step + zone; time <= to; time += step) values.push(time);
  if (step >= wholeDay) return { values, label: (time) => day(time + wholeDay / 2) };
  if (to - from > wholeDay) return { values, label: (time) => `${day(time).slice(5)} ${clock(time, false)}` };
  return { values, label: (time) => clock(time, step < minute) };
}

/** The same in UTC, where a long span gets the first days of months or of years. */
export function utcTicks(from: number, to: number): ReturnType<typeof timeTicks> {
  const least = (to - from) / 6;
  const part = (start: number, end: number) => (time: number) =>
    new Date(time).toISOString().slice(start, end).replace('T', ' ');
  const values: number[] = [];
  const step = [...steps, ...[1, 2, 7, 14].map((days) => days * wholeDay)].find((step) => step >= least);
  if (step) {
    for (let time = Math.ceil(from / step) * step; time <= to; time += step) values.push(time);
    const midnights = [from, to].every((time) => time % wholeDay === 0);
    if (midnights && step < wholeDay)
      return { values: values.filter((time) => time % wholeDay === 0), label: part(0, 10) };
    if (values.length < 2) return { values: [...new Set([from, to])], label: part(11, 23) };
    if (step >= wholeDay) return { values, label: part(0, 10) };
    return { values, label: part(to - from > wholeDay ? 5 : 11, step < minute ? 19 : 16) };
  }
  const spans = [1, 2, 3, 6, ...[1, 2, 5, 10, 20, 50, 100, 200, 500, 1000].map((years) => years * 12)];
  const months = spans.find((months) => months * 30.5 * wholeDay >= least) ?? 24_000;
  const startOf = (month: number): number => new Date(0).setUTCFullYear(0, month, 1);
  const first = Math.floor((new Date(from).getUTCFullYear() * 12) / months) * months;
  for (let month = first; startOf(month) <= to; month += months) {
    if (startOf(month) >= from) values.push(startOf(month));
  }
  return { values, label: part(0, months < 12 ? 7 : 4) };
}
