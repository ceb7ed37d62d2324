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
