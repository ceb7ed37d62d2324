import { identifier } from '../../../../runner/duck/quote.ts';
import { ManifestError } from '../../../../runner/errors.ts';
import { typeSql } from '../../../../runner/formats/column-types.ts';
import { Glance } from '../../../../runner/formats/glance.ts';
import type { ColumnList } from '../../../../runner/formats/shape.ts';
import type { Input, Job } from '../../../../runner/job.ts';
import { planJob } from '../../../../runner/plan/planner.ts';
import { glanceBytes } from './first-rows.ts';
import type { JobSketch } from './messages.ts';
import type { Workspace } from './workspace.ts';

/** Plans the query as a job, and finds what a manifest has to say that a cell does not. */
export async function sketchJob(workspace: Workspace): Promise<JobSketch> {
  const { database, job } = workspace;
  const topics = job.sources.filter(({ location }) => location?.kind === 'kafka');
  const lists = new Map<string, ColumnList>();
  const plan = (planned: Job, glances: boolean) =>
    planJob(database, planned, async (input: Input) => {
      // The manifest fixes a topic's columns, so all its records have their say.
      const glance = glances && input.location?.kind !== 'kafka' ? new Glance(glanceBytes) : undefined;
      const list = lists.get(input.name) ?? (await workspace.inferColumns(input, glance));
      lists.set(input.name, list);
      return list;
    });
  const refused = (error: unknown) => (error instanceof ManifestError ? undefined : Promise.reject(error));

  if (!(await plan(job, true).catch(refused))) {
    lists.clear();
    await plan(job, false);
  }
  const [topic, another] = topics;
  const tables = job.sources.filter((source) => source !== topic);
  const asStream =
    topic && !another && (await plan({ ...job, kind: 'stream', sources: [topic], tables }, true).catch(refused));
  const guessed = topics.flatMap(({ name }) => {
    const items = lists.get(name)?.columns.map((column) => `${identifier(column.name)} ${typeSql(column.type)}`);
    return items ? [[name, items.join(', ')]] : [];
  });
  return { columns: Object.fromEntries(guessed), stream: asStream ? topic.name : undefined };
}
