import type { Finding } from '../../errors.ts';
import { isLive, type Job, type Step } from '../../job.ts';
import { readQueryText } from '../../plan/sql/text.ts';
import { didYouMean } from '../../suggest.ts';
import { readSparkText } from './query-text.ts';

/** Spark runs this step and all after it. -1, if there is none. */
export function firstSparkStep(steps: readonly Pick<Step, 'sparkSql'>[]): number {
  return steps.findIndex(({ sparkSql }) => sparkSql !== undefined);
}

/** What can be found without Spark. It is checked on either engine, so that a job can change engines at any time. */
export function checkSparkSteps(job: Job): Finding[] {
  const first = firstSparkStep(job.steps);
  const opener = job.steps[first];
  if (!opener) {
    const message =
      'engine is spark, but no step has sparkSql. Add it to the first step that Spark is to run and to all after it, or use the engine duckdb.';
    return job.engine === 'spark' ? [{ path: ['engine'], message }] : [];
  }
  const since = `Spark runs every step from "${opener.name}" on`;
  return job.steps.slice(first).flatMap((step) => {
    if (step.call) return [findingAt(step, 'call', `${since}, and cannot run a call. Move it before that step.`)];
    if (step.sparkSql !== undefined) return checkQuery(job, step);
    return [
      findingAt(step, 'sql', `${since}, so this one needs sparkSql too. Add it, or move the step before that one.`),
    ];
  });
}

function checkQuery(job: Job, step: Step): Finding[] {
  const { fault, parameters } = readSparkText(step.sparkSql ?? '');
  if (fault) return [findingAt(step, 'sparkSql', fault.message, fault.offset)];

  const names = Object.keys(job.params);
  const unknown = parameters
    .filter(({ name }) => !names.some((known) => known.toLowerCase() === name.toLowerCase()))
    .map(({ name, offset }) => {
      const advice = didYouMean(name, names) || ` Add it to params, or pass --param ${name}=VALUE.`;
      return findingAt(step, 'sparkSql', `there is no parameter "${name}".${advice}`, offset);
    });
  const { words } = readQueryText(step.sql ?? '');
  const live = job.tables
    .filter((table) => job.engine === 'spark' && isLive(table) && words.has(table.name.toLowerCase()))
    .map(({ name }) => {
      const advice = 'Join it in a step before the first sparkSql, or remove lookup: live.';
      return findingAt(step, 'sparkSql', `Spark cannot look rows up in the live table "${name}". ${advice}`);
    });
  return [...unknown, ...live];
}

function findingAt(step: Step, field: string, message: string, offset?: number): Finding {
  return { path: [...step.specPath, field], offset, message: `step "${step.name}": ${message}` };
}
