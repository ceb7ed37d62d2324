import type { Rows } from '../../connectors/connector.ts';
import type { DeadLetter } from '../../dead-letter.ts';
import type { Feed, PlannedSink, Stage } from '../../plan/plan.ts';
import type { Mark } from './marks.ts';

/** The rows that came from one task, which keep their order in a Kafka sink. */
export interface Lane {
  readonly task: number;
  /** The place in the micro-batch after the lane's last row. */
  readonly end: number;
}

/** Where a stage's results go: into one Kafka transaction, or straight to the next stage in this process. */
export interface Outbox {
  shuffle(feed: Feed, table: string): Promise<void>;
  /** Follows the rows that it covers. */
  announce(from: Stage, tasks: number, marks: readonly Mark[]): void;
  /** `relation` gives the same rows with their carried columns. */
  write(sink: PlannedSink, rows: Rows, origin: { relation: string; lanes: readonly Lane[] }): Promise<void>;
  setAside(letters: readonly DeadLetter[]): Promise<void>;
}
