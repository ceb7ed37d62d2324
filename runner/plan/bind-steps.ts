import type { Finding } from '../errors.ts';
import type { Job, Step } from '../job.ts';
import { didYouMean } from '../suggest.ts';
import type { CallStep, Relation, WholeStep } from './plan.ts';
import type { Binder, SqlColumn } from './sql/binder.ts';
import { breachOf } from './sql/confinement.ts';
import { diagnose } from './sql/diagnose.ts';
import { pivotStandIns } from './sql/pivot-stand-in.ts';
import { scopeOf, streamsRead } from './sql/scope.ts';
import { type QueryText, readQueryText } from './sql/text.ts';
import type { QueryNode } from './sql/tree.ts';

export interface BoundStep {
  readonly step: Step;
  readonly text: QueryText;
  /** Absent for a bare `pivot`, whose columns depend on the rows. */
  readonly tree?: QueryNode;
  /** The sources, tables and steps that it reads. */
  readonly reads: readonly string[];
  /** The query's own columns. Absent where those of something that it reads are not known yet. */
  readonly columns?: readonly SqlColumn[];
  /** For each relation read, the positions of the columns that matter. Absent where all of them may. */
  readonly scans?: ReadonlyMap<string, ReadonlySet<number>>;
  /** For a call, whose `text` is the query that gives the function its input. */
  readonly call?: CallStep;
}

/** The sources, tables and earlier steps, by name. Null stands for columns that only the data can tell. */
export type Catalogue = ReadonlyMap<string, Relation | null>;

export function stepFinding(step: Step, message: string, offset?: number): Finding {
  return { path: [...step.specPath, step.call ? 'call' : 'sql'], offset, message: `step "${step.name}": ${message}` };
}

/** Checks a step's SQL, and leaves an empty table with its name and columns for later steps to be checked against. */
export async function bindStep(
  binder: Binder,
  job: Job,
  step: Step,
  catalogue: Catalogue,
): Promise<BoundStep | Finding[]> {
  const text = readQueryText(step.sql ?? '');
  const refuse = (message: string, offset?: number) => [stepFinding(step, message, offset)];
  const inSql = (offset?: number) => (offset === undefined ? undefined : text.originalOffset(offset));
  if (text.secondStatement !== undefined) {
    return refuse('a step holds one query. Move the second statement to a step of its own.', text.secondStatement);
  }
  const unknown = unknownParameters(job, step, text);
  if (unknown.length > 0) return unknown;

  const known = [...catalogue.keys()];
  const later = job.steps.map(({ name }) => name).filter((name) => !catalogue.has(name));
  const { tree, fault } = await binder.parse(text.sql);
  if (fault) return refuse(diagnose(fault, [], known, later), inSql(fault.offset));
  for (const sql of tree ? [text.sql] : pivotStandIns(text.sql)) {
    const checked = tree ? { tree } : await binder.parse(sql);
    if (!checked.tree) return refuse(checked.fault ? unreadablePivot : notAQuery);
    const breach = breachOf(checked.tree, sql, known);
    if (breach) return refuse(diagnose(breach, [], known, later), tree && inSql(breach.offset));
  }

  const reads = tree
    ? [...new Set(streamsRead(tree, scopeOf(known)))]
    : known.filter((name) => text.words.has(name.toLowerCase()));
  const relations = reads.map((name) => catalogue.get(name));
  if (!relations.every((relation): relation is Relation => Boolean(relation))) return { step, text, tree, reads };

  const declared = await binder.declare(step.name, text.sql);
  if ('fault' in declared) {
    // With no rows a pivot has no columns, so a query around it cannot be checked here.
    if (!tree && declared.fault.subtype === 'COLUMN_NOT_FOUND' && !/^\W*pivot/i.test(text.sql))
      return { step, text, reads };
    if (!tree && declared.fault.message.startsWith('SELECT list is empty')) return { step, text, reads };
    if (declared.fault.subtype === 'SYNTAX_ERROR') return refuse(notAQuery);
    return refuse(diagnose(declared.fault, relations, known, later), inSql(declared.fault.offset));
  }
  const reserved = declared.columns.find(({ name }) => name.toLowerCase().startsWith('__weir'));
  if (reserved) return refuse(`names that start with __weir are reserved. Rename the column "${reserved.name}".`);

  const scans = tree && (await binder.scans(text.sql));
  const indirect = known.find((name) => scans?.has(name.toLowerCase()) && !reads.includes(name));
  if (indirect)
    return refuse(`"${indirect}" is read through a schema or a function. Name it plainly: from ${indirect}.`);
  return { step, text, tree, reads, columns: declared.columns, scans };
}

const notAQuery = 'this is not a query. A step reads with "select", and a sink writes its result.';
const unreadablePivot =
  'what this pivot reads cannot be told. Prepare its rows in a step of their own, and write: pivot STEP on COLUMN using AGGREGATE.';

function unknownParameters(job: Job, step: Step, text: QueryText): Finding[] {
  const bounds = ['window_start', 'window_end'];
  const names = [...Object.keys(job.params), ...(step.windows.length > 0 ? bounds : [])];
  return text.parameters
    .filter(({ name }) => !names.some((candidate) => candidate.toLowerCase() === name.toLowerCase()))
    .map(({ name, offset }) => {
      const message = bounds.includes(name.toLowerCase())
        ? `$${name} has a value only in a step with windows. After such a step, read the column ${name}.`
        : `there is no parameter "${name}".${didYouMean(name, names) || ` Add it to params, or pass --param ${name}=VALUE.`}`;
      return stepFinding(step, message, offset);
    });
}

export function usedColumns(bound: BoundStep, relation: Relation): SqlColumn[] {
  const scanned = bound.scans?.get(relation.name.toLowerCase());
  return relation.columns.filter((_, index) => !bound.scans || scanned?.has(index));
}

export function wholeStep({ step, text, call }: BoundStep): WholeStep {
  return call ?? { kind: 'sql', name: step.name, sql: text.sql };
}
