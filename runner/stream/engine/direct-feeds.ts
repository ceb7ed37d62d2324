import type { Feed, Flow, RowStep } from '../../plan/plan.ts';

/**
 * The feed that a step can run inside of, with no table between them. It must be the step's only reader, and read every
 * value: DuckDB would skip the others, and with them the failures that make a row a dead letter.
 */
export function directFeed({ steps, feeds, sinks }: Flow, step: RowStep): Feed | undefined {
  if (step.lookUps?.length) return undefined;
  const readsStep = ({ reads }: Pick<Feed, 'reads'>) => reads.some(({ name }) => name === step.name);
  const [feed, other] = feeds.filter(readsStep);
  if (!feed?.alwaysReads || other || steps.some(readsStep) || sinks.some(({ sink }) => sink.from === step.name))
    return undefined;
  const read = feed.alwaysReads;
  return step.columns.every(({ name }) => read.includes(name)) ? feed : undefined;
}
