import type { FollowedInput, Portion } from '../../connectors/connector.ts';
import type { DeadLetter } from '../../dead-letter.ts';
import type { Database } from '../../duck/database.ts';
import { appendNumbers } from '../../duck/numbers.ts';
import type { ShuffleStage, SourceStage } from '../../plan/plan.ts';
import type { FlowRunner } from '../engine/flow.ts';
import { exceptRows } from '../engine/isolate.ts';
import { lettersFor, originSql, type Tracer } from '../engine/origins.ts';
import type { Outbox } from '../engine/outbox.ts';
import { sourceRelation } from '../engine/source-rows.ts';
import { somewhereIn } from '../engine/tracer.ts';
import type { PartitionClock } from './partition-clock.ts';
import { SourceTimes, type Verdict } from './source-times.ts';

/** Takes the portions of a watched source through its stage: judge their times, run the flow, set aside what fails. */
export class PortionBatches {
  /** Holds the portion's rows. */
  readonly table: string;
  readonly #database: Database;
  readonly #stage: SourceStage;
  readonly #flow: FlowRunner;
  readonly #times: SourceTimes;
  readonly #beside: string;

  constructor(database: Database, stage: SourceStage, flow: FlowRunner, receivers: readonly ShuffleStage[]) {
    this.table = database.uniqueName('portion');
    this.#database = database;
    this.#stage = stage;
    this.#flow = flow;
    this.#times = new SourceTimes(database, stage, receivers);
    this.#beside = database.uniqueName('beside');
  }

  async process(portion: Portion, input: FollowedInput, clock: PartitionClock, outbox: Outbox): Promise<void> {
    if (portion.order === 'ordered') clock.release();
    else clock.hold();
    if (portion.rows > 0) await this.#run(portion, input, clock, outbox);
    if (portion.order === 'last') clock.release();
  }

  async clear(): Promise<void> {
    await this.#database.run(`drop table if exists ${this.table}; drop table if exists ${this.#beside}`);
  }

  async #run({ rows, arrivals }: Portion, input: FollowedInput, clock: PartitionClock, outbox: Outbox): Promise<void> {
    const { source, index } = this.#stage;
    const timestamps = typeof arrivals === 'number' ? new Float64Array(rows).fill(arrivals) : arrivals;
    const verdicts = new Map<number, Verdict>();
    const times = await this.#times.read(this.table, rows);
    const timing = this.#times.judge([{ block: { timestamps }, clock }], times, [], verdicts);
    if (timing.arrivals) await appendNumbers(this.#database, this.#beside, { __weir_arrival: timing.arrivals });
    const numbered = `(select *, rowid as __weir_row from ${this.table})`;
    const relation = (origin?: string): string =>
      sourceRelation(this.#stage, timing.arrivals ? `${numbered} positional join ${this.#beside}` : numbered, {
        arrival: timing.arrivals && '__weir_arrival::bigint',
        origin,
      });

    // Rows leave without an origin: by the time that a later stage fails on one, its portion is gone.
    const batch = {
      relations: new Map([[source.name, `${relation()} where ${exceptRows(timing.ahead)}`]]),
      rows: { from: 0, to: rows },
      lanes: [{ task: 0, end: rows }],
      late: timing.late,
      tolerance: source.input.maxRejected,
    };
    for (const { row, step, cause } of await this.#flow.run(batch, outbox))
      verdicts.set(row, { kind: 'rejected', step, cause });

    const sorted = [...verdicts].sort(([a], [b]) => a - b);
    const letters = await lettersFor(
      this.#database,
      { name: source.name, relation: relation(originSql(index, '0', '__weir_row')) },
      sorted.map(([row, { cause }]) => ({ row, step: '', cause })),
      this.#tracer(input),
    );
    await outbox.setAside(
      letters.map((letter, place): DeadLetter => ({ ...letter, step: undefined, ...sorted[place]?.[1] })),
    );
  }

  #tracer(input: FollowedInput): Tracer {
    const { source } = this.#stage;
    return async (origins) => {
      const rows = origins.map(({ position }) => position);
      const originals = await input.originals?.(source.shape, rows, this.#database);
      return rows.map((row) => ({
        input: source.name,
        origin: somewhereIn(source.input.location),
        ...originals?.get(row),
      }));
    };
  }
}
