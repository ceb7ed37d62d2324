import { isLive, type Sink } from '../job.ts';
import type { BoundStep } from './bind-steps.ts';
import { drawsByChance } from './chance.ts';
import type { PlannedInput, WholeStep } from './plan.ts';
import { scopeOf, streamsRead } from './sql/scope.ts';
import { everywhere, isQueryNode, isTableRef } from './sql/tree.ts';

export type SqlStep = Extract<WholeStep, { kind: 'sql' }>;

/** A relation, and all that is read only once, on the way to it. One statement can compute them together, and store only the result. */
export interface Fusion {
  readonly kind: 'fusion';
  /** The result: its last step or, without steps, its one input. */
  readonly name: string;
  readonly inputs: readonly PlannedInput[];
  readonly steps: readonly SqlStep[];
  /** Set where nothing else reads the result. */
  readonly sink?: Sink;
}

interface Pipeline {
  readonly inputs: readonly PlannedInput[];
  readonly steps: readonly { readonly bound: BoundStep; readonly whole: WholeStep }[];
  readonly sinks: readonly Sink[];
}

/** Every step, in an order in which they can run. An input that no fusion has is to be loaded before. */
export function planFusions({ inputs, steps, sinks }: Pipeline): (Fusion | WholeStep)[] {
  const readersOf = (name: string) => steps.filter(({ bound }) => bound.reads.includes(name));
  const sinksOf = (name: string) => sinks.filter(({ from }) => from === name);
  // A row that fails in a call is found again by its place in the loaded table.
  const scannable = inputs.filter(
    ({ name, input }) => !isLive(input) && !readersOf(name).some(({ bound }) => bound.call),
  );
  const fusable = steps.flatMap(({ bound, whole }) =>
    whole.kind === 'sql' && !whole.lookUps?.length && !needsTables(bound) ? [whole] : [],
  );

  const results = new Map<string, string>();
  for (const { name } of [...scannable, ...fusable].reverse()) {
    const [reader, ...others] = readersOf(name);
    // DuckDB fills a CTE that is read twice from all threads at once, which loses the order of its rows.
    const isReadOnce =
      reader && others.length + sinksOf(name).length === 0 && mentionsOf(name, reader.bound).length === 1;
    results.set(name, (isReadOnce && results.get(reader.whole.name)) || name);
  }

  const fusionOf = (result: string): Fusion[] => {
    if (results.get(result) !== result) return [];
    const isPart = ({ name }: { name: string }) => results.get(name) === result;
    const [sink, ...otherSinks] = sinksOf(result);
    return [
      {
        kind: 'fusion',
        name: result,
        inputs: scannable.filter(isPart),
        steps: fusable.filter(isPart),
        sink: otherSinks.length === 0 && readersOf(result).length === 0 ? sink : undefined,
      },
    ];
  };
  return [
    ...scannable.flatMap(({ name }) => fusionOf(name)),
    ...steps.flatMap(({ whole }): (Fusion | WholeStep)[] => (results.has(whole.name) ? fusionOf(whole.name) : [whole])),
  ];
}

/** Whether a step could tell a query from a table, might run one many times, or must itself run exactly once. */
function needsTables({ tree, text }: BoundStep): boolean {
  return (
    !tree ||
    text.words.has('rowid') ||
    drawsByChance(tree) ||
    everywhere(tree, isQueryNode).some(({ type }) => type === 'RECURSIVE_CTE_NODE') ||
    everywhere(tree, isTableRef).some(({ type }) => type === 'SHOW_REF')
  );
}

function mentionsOf(name: string, { tree }: BoundStep): string[] {
  return streamsRead(tree, scopeOf([name]));
}
