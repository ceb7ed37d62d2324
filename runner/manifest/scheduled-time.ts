import type { Params } from '../../crds/schema/pipeline.ts';
import type { SpecPath } from '../errors.ts';
import { type Complain, type JobSpec, optionPath, sameName, splitAssignment } from './manifest.ts';

/** When a run of a BatchJob was due, as the operator tells a worker. Elsewhere it is now, in the manifest's zone. */
export interface Occasion {
  readonly time?: string;
  readonly timeZone?: string;
}

const isoTime = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d{1,3})?)?)(Z|[+-]\d\d:\d\d)?)?$/;

export const isScheduledParam = (name: string): boolean =>
  sameName(name, 'scheduledTime') || sameName(name, 'scheduledDate');

/** `$scheduledTime`, which the manifest and then `--param` may set, and `$scheduledDate`, which follows from it. */
export function scheduledParams(
  spec: JobSpec,
  assignments: readonly string[],
  { time: due, timeZone = spec.timeZone ?? 'UTC' }: Occasion,
  complain: Complain,
): Params {
  const given: { path: SpecPath; name: string; text: string }[] = [
    ...Object.entries(spec.params ?? {}).map(([name, value]) => ({ path: ['params', name], name, text: `${value}` })),
    ...assignments.map((assignment) => {
      const [name, text] = splitAssignment(assignment) ?? ['', ''];
      return { path: optionPath('--param', assignment), name, text };
    }),
  ];
  let time = parseTime(due ?? '') ?? Math.floor(Date.now() / 1000) * 1000;
  for (const { path, name, text } of given.filter(({ name }) => isScheduledParam(name))) {
    const parsed = parseTime(text);
    if (name !== 'scheduledTime') complain(path, `${name} cannot be set. Set scheduledTime, or choose another name.`);
    else if (parsed === undefined) complain(path, `"${text}" is not a time. Write one such as 2026-01-31T02:30:00Z.`);
    else time = parsed;
  }
  return { scheduledTime: new Date(time).toISOString().replace('.000Z', 'Z'), scheduledDate: dateIn(timeZone, time) };
}

/** A time with no offset is in UTC, as everywhere in Weir. */
export function parseTime(text: string): number | undefined {
  const [, date, clock = '00:00', offset = 'Z'] = isoTime.exec(text.trim()) ?? [];
  const time = Date.parse(`${date}T${clock}${offset}`);
  // Date.parse takes the 31st of February for a day in March.
  return date && !Number.isNaN(time) && new Date(date).toISOString().startsWith(date) ? time : undefined;
}

function dateIn(timeZone: string, time: number): string {
  // Loading the zones would slow every job's start.
  if (timeZone === 'UTC') return new Date(time).toISOString().slice(0, 10);
  const format = new Intl.DateTimeFormat('en-US', { timeZone, year: 'numeric', month: '2-digit', day: '2-digit' });
  const { year, month, day } = Object.fromEntries(format.formatToParts(time).map(({ type, value }) => [type, value]));
  return `${year}-${month}-${day}`;
}
