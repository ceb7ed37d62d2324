import { ManifestError } from '../errors.ts';
import { isLive } from '../job.ts';
import { type BoundStep, stepFinding, wholeStep } from './bind-steps.ts';
import { NeedsWholeTable, planLookUps } from './look-ups.ts';
import type { LookUp, PlannedInput, Relation, WholeStep } from './plan.ts';
import { type Binder, offsetOfByte } from './sql/binder.ts';
import type { QueryNode } from './sql/tree.ts';

/** Plans how steps read the tables that have `lookup: live`, and refuses the steps that need all of one. */
export class LiveSteps {
  readonly #binder: Binder;
  readonly #live: readonly PlannedInput[];
  #aggregates?: ReadonlySet<string>;

  constructor(binder: Binder, tables: readonly PlannedInput[]) {
    this.#binder = binder;
    this.#live = tables.filter(({ input }) => isLive(input));
  }

  /** `part` is the step's query, or a piece of it that runs by itself. */
  async lookUps(
    bound: BoundStep,
    streams: readonly Relation[],
    part: QueryNode | undefined = bound.tree,
  ): Promise<LookUp[]> {
    const live = this.#readBy(bound);
    if (live.length === 0) return [];
    if (!part || bound.call) {
      const reader = bound.call ? 'a function' : 'a pivot';
      this.refuseAny(bound, `${reader} is given all its rows. Join it in a step before this one.`);
      return [];
    }
    this.#aggregates ??= await this.#binder.aggregateNames();
    const terms = {
      binder: this.#binder,
      live,
      streams: streams.map(({ name }) => name),
      aggregates: this.#aggregates,
    };
    return planLookUps(part, terms).catch((error) => {
      throw error instanceof NeedsWholeTable ? refusal(bound, error) : error;
    });
  }

  async wholeStep(bound: BoundStep): Promise<WholeStep> {
    const step = wholeStep(bound);
    const lookUps = await this.lookUps(bound, []);
    return step.kind === 'sql' ? { ...step, lookUps } : step;
  }

  refuseAny(bound: BoundStep, cause: string): void {
    const [table] = this.#readBy(bound);
    if (table) throw refusal(bound, new NeedsWholeTable(table.name, cause));
  }

  #readBy({ reads }: BoundStep): PlannedInput[] {
    return this.#live.filter(({ name }) => reads.includes(name));
  }
}

function refusal({ step, text }: BoundStep, { message, location }: NeedsWholeTable): ManifestError {
  const offset = typeof location === 'number' ? text.originalOffset(offsetOfByte(text.sql, location)) : undefined;
  return new ManifestError([stepFinding(step, message, offset)]);
}
