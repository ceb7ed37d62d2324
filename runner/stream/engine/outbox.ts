import type { Rows } from '../../connectors/connector.ts';
import type { DeadLetter } from '../../dead-letter.ts';
import type { Entries } from '../../functions/store/entries.ts';
import type { LiveTables } from '../../live-tables.ts';
import type { Feed, PlannedSink, ShuffleStage, Stage } from '../../plan/plan.ts';
import type { Mark } from './marks.ts';
import type { Tracer } from './origins.ts';

/** The rows that came from one task, which keep their order in a Kafka sink. */
export interface Lane {
  readonly task: number;
  /** The place in the micro-batch after the lane's last row. */
  readonly end: number;
}

/** Runs one statement, which is `into` followed by a query, and returns the number of rows that it wrote. */
export type FillTable = (into: string) => Promise<number>;

/** Where a stage's results go: into one Kafka transaction, or straight to the next stage in this process. */
export interface Outbox {
  /** The rows have the routing columns, then those of the receiving stage's input. */
  shuffle(feed: Feed, write: FillTable): Promise<void>;
  /** Makes states of a task's keys durable. It has read them when it resolves. */
  remember(stage: ShuffleStage, task: number, states: Iterable<Entries>): Promise<void>;
  readonly trace: Tracer;
  readonly liveTables: LiveTables;
  /** Follows the rows that it covers. */
  announce(from: Stage, tasks: number, marks: readonly Mark[]): void;
  /** `relation` gives the same rows with their carried columns. */
  write(sink: PlannedSink, rows: Rows, origin: { relation: string; lanes: readonly Lane[] }): Promise<void>;
  setAside(letters: readonly DeadLetter[]): Promise<void>;
}
