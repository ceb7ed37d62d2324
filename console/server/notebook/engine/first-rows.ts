import { JobError, ManifestError } from '../../../../runner/errors.ts';
import { Glance } from '../../../../runner/formats/glance.ts';
import { everywhere, integerOf, isExpression, isQueryNode, type QueryNode } from '../../../../runner/plan/sql/tree.ts';
import { counted, Notices } from './notices.ts';
import type { Workspace } from './workspace.ts';

export const glanceBytes = 16 * 1024 * 1024;
/** An input of fewer rows is read to its end, where its reader may have more to say. No more are taken on a guess. */
export const fewRows = 50_000;
const manyRows = 1_000_000;

/**
 * For a query that takes the rows of one table as they come: how many make its answer, which is at most `most`. More
 * input could only add rows after those.
 */
export function rowsWanted(tree: QueryNode, aggregates: ReadonlySet<string>, most: number): number | undefined {
  if (tree.type !== 'SELECT_NODE' || everywhere(tree, isQueryNode).length > 1) return undefined;
  const { from_table: from, modifiers } = tree;
  const groups = tree.group_sets.length > 0 || tree.aggregate_handling !== 'STANDARD_HANDLING' || tree.having;
  const looksAcross = everywhere(tree, isExpression).some(
    (expression) => expression.class === 'WINDOW' || aggregates.has(expression.function_name?.toLowerCase() ?? ''),
  );
  if (from.type !== 'BASE_TABLE' || from.sample || tree.sample || tree.qualify || groups || looksAcross)
    return undefined;
  if (modifiers.some(({ type }) => type !== 'LIMIT_MODIFIER')) return undefined;
  const limit = modifiers[0]?.limit;
  return Math.min(most, (limit ? integerOf(limit) : undefined) ?? most);
}

/** Answers from the start of the query's one input. It gives nothing where only reading all of it can tell. */
export async function fromFirstRows(workspace: Workspace, wanted: number): Promise<Notices | undefined> {
  const glance = new Glance(glanceBytes);
  try {
    const plan = await workspace.plan(new Notices(), glance);
    const [input] = plan.inputs;
    if (!input) return undefined;
    // The first try stays within what the glance has seen.
    for (const least of [glance.isSpent ? 1 : fewRows, manyRows]) {
      const notices = new Notices();
      const read = await workspace.load(input, notices, Math.max(least, wanted));
      // Rows beyond the glance may have been rejected only for its guess.
      if (glance.isSpent && notices.rejected > 0 && least > 1) return undefined;
      await workspace.compute(plan, wanted);
      if ((await workspace.count()) < wanted) {
        if (read !== undefined) continue;
        return glance.isSpent ? undefined : notices;
      }
      if (glance.isSpent) {
        notices.warn(
          `${input.name}: its columns are those that its start shows. The rest was not needed, and not read.`,
        );
      } else if (read !== undefined && notices.rejected > 0) {
        notices.warn(`${input.name}: only its first ${counted(read, 'row')} were read.`);
      }
      return notices;
    }
    return undefined;
  } catch (error) {
    // A column may first come, or turn out to be text, further on. A misspelt one should not wait for that.
    const isExpected = error instanceof ManifestError || error instanceof JobError || isDuckError(error);
    if (!glance.isSpent || !isExpected || (error as Error).message.includes('Did you mean')) throw error;
    return undefined;
  }
}

export function isDuckError(error: unknown): boolean {
  return error instanceof Error && /^([A-Z][\w ]* )?Error: /.test(error.message);
}
