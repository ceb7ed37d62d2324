import { Cron } from 'croner';
import { didYouMean } from './suggest.ts';

/** The fields of a spec that say when it runs. */
export interface ScheduleFields {
  readonly schedule?: string;
  readonly timeZone?: string;
  readonly params?: object;
}

export interface ScheduleProblem {
  readonly path: readonly string[];
  readonly message: string;
}

/** Times are epoch milliseconds, and always whole seconds. */
export interface Schedule {
  /** The first time after this one. */
  next(after: number): number;
  /** The last time that is not after this one. */
  latest(until: number): number;
}

const nicknames = ['@yearly', '@annually', '@monthly', '@weekly', '@daily', '@midnight', '@hourly'];
const example = 'Write minute, hour, day of month, month and day of week, such as "30 2 * * *" for 02:30 every day.';

/** Only for fields that have no problems. */
export function scheduleOf(expression: string, timeZone = 'UTC'): Schedule {
  const cron = new Cron(expression.trim(), {
    timezone: timeZone,
    mode: '5-or-6-parts',
    // Kubernetes' CronJob takes 5/15 too.
    sloppyRanges: true,
    // By default "30 2,14 * * *" would lose a run when the clocks go forward, and gain one when they go back.
    fixedTimeRule: 'no-wildcard',
  });
  return {
    next: (after) => cron.nextRun(new Date(after))?.getTime() ?? Infinity,
    latest: (until) => cron.previousRuns(1, new Date(Math.floor(until / 1000) * 1000 + 999))[0]?.getTime() ?? -Infinity,
  };
}

/** What the API server cannot judge. The operator and `weir check` say it in the same words. */
export function scheduleProblems({ schedule, timeZone, params = {} }: ScheduleFields): ScheduleProblem[] {
  const problems: [path: string[], message: string | undefined][] = [
    [['schedule'], schedule === undefined ? undefined : expressionProblem(schedule)],
    [['timeZone'], timeZone === undefined ? undefined : zoneProblem(timeZone)],
    [
      ['params', 'scheduledTime'],
      schedule !== undefined && 'scheduledTime' in params
        ? 'params.scheduledTime would give every run of the schedule the same time. Remove one of the two.'
        : undefined,
    ],
  ];
  return problems.flatMap(([path, message]) => (message ? [{ path, message }] : []));
}

function expressionProblem(expression: string): string | undefined {
  const text = expression.trim();
  const subject = `schedule is ${JSON.stringify(expression)}`;
  if (/^(CRON_)?TZ=/.test(text)) return `${subject}, which names a time zone. Move that to timeZone.`;
  if (text.startsWith('@every')) return `${subject}, which is not cron. For every 5 minutes, write "*/5 * * * *".`;
  if (text.startsWith('@')) {
    if (nicknames.includes(text.toLowerCase())) return undefined;
    return `${subject}, which is not known.${didYouMean(text, nicknames) || ` Write ${nicknames.join(', ')} or cron.`}`;
  }
  // The library would take text with a colon for a single date.
  if (text.includes(':') || ![5, 6].includes(text.split(/\s+/).length)) {
    return `${subject}, which is not five cron fields, or six with seconds first. ${example}`;
  }
  try {
    if (Number.isFinite(scheduleOf(text).next(0))) return undefined;
    return `${subject}, and no such day ever comes. Correct the day or the month; L is a month's last day.`;
  } catch (error) {
    const cause = (error as Error).message.replace(/^CronPattern: /, '').replace(/\.$/, '');
    return `${subject}, which is not cron (${cause}). ${example}`;
  }
}

function zoneProblem(timeZone: string): string | undefined {
  if (isZone(timeZone)) return undefined;
  const zones = ['UTC', ...Intl.supportedValuesOf('timeZone')];
  const cityOf = (zone: string): string | undefined => zone.toLowerCase().replaceAll(' ', '_').split('/').at(-1);
  const sameCity = zones.find((zone) => cityOf(zone) === cityOf(timeZone));
  const advice = didYouMean(sameCity ?? timeZone, zones) || ' Write an IANA name such as Europe/Berlin.';
  return `timeZone is ${JSON.stringify(timeZone)}, which is not a known time zone.${advice}`;
}

function isZone(timeZone: string): boolean {
  try {
    // Only some versions of Node take an offset for a zone.
    return /^[A-Za-z]/.test(timeZone) && scheduleOf('@daily', timeZone).next(0) > 0;
  } catch {
    return false;
  }
}
