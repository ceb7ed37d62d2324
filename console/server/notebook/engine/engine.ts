import { Database } from '../../../../runner/duck/database.ts';
import { parseColumnList } from '../../../../runner/formats/column-list.ts';
import { Glance } from '../../../../runner/formats/glance.ts';
import { Binder } from '../../../../runner/plan/sql/binder.ts';
import { QueryError } from '../failure.ts';
import { fewRows, fromFirstRows, rowsWanted } from './first-rows.ts';
import type { NamedInput, Order, Query, Tasks } from './messages.ts';
import { counted, Notices } from './notices.ts';
import { outlineOf } from './outline.ts';
import { readResult, resultColumn, writeResult } from './result.ts';
import { sketchJob } from './sketch.ts';
import { storeTables } from './store-tables.ts';
import { inCellWords } from './wording.ts';
import { Workspace } from './workspace.ts';

type Handlers = {
  readonly [Task in keyof Tasks]: (given: Tasks[Task]['given'], memoryBytes: number) => Promise<Tasks[Task]['answer']>;
};

export type Engine = <Task extends keyof Tasks>(order: Order<Task>) => Promise<Tasks[Task]['answer']>;

const completionGlanceBytes = 1024 * 1024;

/** Carries out orders, each in a database of its own. Only the parser is kept between them. */
export async function startEngine(): Promise<Engine> {
  const binder = new Binder(await Database.open({ threads: 1, lockdown: { files: [] } }));
  const aggregates = await binder.aggregateNames();

  /** Computes up to `most` rows, and lets `take` have them. */
  async function withResult<Result>(
    query: Query,
    most: number,
    memoryBytes: number,
    take: (workspace: Workspace, notices: Notices) => Promise<Result>,
  ): Promise<Result> {
    const { tree } = await binder.parse(query.sql);
    const wanted = tree && query.inputs.length === 1 ? rowsWanted(tree, aggregates, most) : undefined;
    const early =
      wanted !== undefined &&
      wanted <= fewRows &&
      (await Workspace.use(query, memoryBytes, async (workspace) => {
        const notices = await fromFirstRows(workspace, wanted);
        return notices && { result: await take(workspace, notices) };
      }));
    if (early) return early.result;
    return Workspace.use(query, memoryBytes, async (workspace) => {
      const notices = new Notices();
      const plan = await workspace.plan(notices);
      for (const input of plan.inputs) await workspace.load(input, notices);
      await workspace.compute(plan, most);
      return take(workspace, notices);
    });
  }

  const handlers: Handlers = {
    outline: ({ sql }) => outlineOf(binder, sql),
    rows: ({ most, ...query }, memoryBytes) =>
      withResult(query, most + 1, memoryBytes, async ({ database }, notices) => {
        const result = await readResult(database, most);
        const told = notices.sentences().map((sentence) => inCellWords(sentence, query.inputs));
        return { ...result, notices: [...told, ...result.notices] };
      }),
    file: ({ most, format, path, ...query }, memoryBytes) =>
      withResult(query, most + 1, memoryBytes, async (workspace, notices) => {
        if ((await workspace.count()) > most) {
          const message = `A download can have ${counted(most, 'row')}, and this has more. Add a limit, or save the cell as a job.`;
          throw new QueryError('limit', message);
        }
        await writeResult(workspace, format, path);
        return { rejected: notices.rejected };
      }),
    sketch: (query, memoryBytes) => Workspace.use(query, memoryBytes, sketchJob),
    columns: columnsOf,
    tables: storeTables,
  };
  return ({ task, given, memoryBytes }) => handlers[task](given, memoryBytes);
}

function columnsOf(input: NamedInput, memoryBytes: number): Promise<Tasks['columns']['answer']> {
  return Workspace.use({ sql: 'select 1', inputs: [input] }, memoryBytes, async (workspace) => {
    const [source] = workspace.job.sources;
    const list = input.columns
      ? await parseColumnList(workspace.database, input.columns, ['sources', 0, 'columns'])
      : source && (await workspace.inferColumns(source, new Glance(completionGlanceBytes)));
    return list?.columns.map(resultColumn) ?? [];
  });
}
