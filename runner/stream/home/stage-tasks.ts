import type { KafkaClient, Position, RecordBlock } from '../../connectors/kafka/protocol.ts';
import type { Stage } from '../../plan/plan.ts';
import type { TaskFigures } from '../../report.ts';
import type { StageCommits } from './peers.ts';
import type { Session } from './session.ts';
import type { Transaction } from './transaction.ts';

/** One worker's tasks of one stage. */
export interface StageTasks {
  readonly stage: Stage;
  /** The cluster that it fetches from. */
  readonly cluster?: KafkaClient;
  readonly count: number;
  /** Unread records, where that is known. */
  readonly lag: number | undefined;
  /** For a source without an end, the offsets that each partition has passed in this generation, and those ahead of it. */
  readonly partitions?: readonly { partition: number; read: number; backlog?: number }[];
  /** Their rows count from the start of this generation. */
  readonly figures: readonly TaskFigures[];
  /** Whether it has more records than it can work off in one turn. */
  readonly isBehind?: boolean;
  /** For a topic, about how many records the batch after the present one will take. */
  readonly appetite?: number;
  /** `now` has work that needs no fetch. `soon` waits for something that no fetch will announce. */
  readonly urgency: 'now' | 'soon' | 'none';

  /** Takes over these tasks, from their last commits. */
  assign(session: Session, tasks: readonly number[], commits: StageCommits): Promise<void>;
  /** The partitions to fetch. */
  wanted(): Promise<Position[]>;
  /** Moves past fetched records at once, so that the next fetch can start, and returns the work of computing them. */
  accept(blocks: readonly RecordBlock[]): (transaction: Transaction) => Promise<void>;
  /** After each turn: how long the worker's spread stages worked in it, and whether they have more to do. */
  noteSpread?(ms: number, isBehind: boolean): void;
  /** Adds what has changed to the transaction, and the task `also` even if it has not. */
  checkpoint(transaction: Transaction, also?: number): Promise<void>;
  close(): Promise<void>;
}
