import type { FollowedInput, Portion } from '../../connectors/connector.ts';
import type { Position } from '../../connectors/kafka/protocol.ts';
import { connectorFor } from '../../connectors/registry.ts';
import type { DeadLetter } from '../../dead-letter.ts';
import { Pace } from '../../pace.ts';
import type { SourceStage } from '../../plan/plan.ts';
import type { FlowRunner } from '../engine/flow.ts';
import { Journal } from './journal.ts';
import { PartitionTask } from './partition-task.ts';
import { checkpointOf, type StageCommits } from './peers.ts';
import { PortionBatches } from './portion-batch.ts';
import type { Session } from './session.ts';
import { partitionRole, SourceGates } from './source-gates.ts';
import type { StageTasks } from './stage-tasks.ts';
import type { Transaction } from './transaction.ts';

interface Reading {
  readonly session: Session;
  readonly task: PartitionTask;
  readonly input: FollowedInput;
  readonly journal: Journal;
}

/**
 * A source without an end that is not Kafka: one task, which keeps time as a partition does and counts its rows as
 * offsets. A portion is read in one turn and computed in a later one, when the task may send rows.
 */
export class WatchedTask implements StageTasks {
  readonly stage: SourceStage;
  readonly #batches: PortionBatches;
  readonly #pace: Pace;
  #gates?: SourceGates;
  #reading?: Reading;
  #waiting?: { readonly portion: Portion; readonly letters: readonly DeadLetter[] };

  constructor({ context, layout }: Session, stage: SourceStage, flow: FlowRunner) {
    this.#pace = new Pace(2048, context.job.tuning?.batchRows ?? 200_000);
    this.stage = stage;
    this.#batches = new PortionBatches(context.database, stage, flow, layout.receiversOf(stage));
  }

  get count(): number {
    return this.#reading ? 1 : 0;
  }

  get lag(): number | undefined {
    return this.#gates?.lag;
  }

  get partitions(): StageTasks['partitions'] {
    return this.#gates?.partitions;
  }

  get figures(): StageTasks['figures'] {
    return this.#gates?.figures ?? [];
  }

  get urgency(): StageTasks['urgency'] {
    const task = this.#reading?.task;
    return this.#waiting && task?.gate === 'open' && !task.isFarAhead ? 'now' : (this.#gates?.urgency ?? 'none');
  }

  async assign(session: Session, indexes: readonly number[], commits: StageCommits): Promise<void> {
    await this.close();
    const { input } = this.stage.source;
    if (indexes.length > 0 && input.location) {
      const checkpoint = checkpointOf(commits[0]);
      const start = { offset: checkpoint?.position ?? 0, checkpoint, now: Date.now() };
      const task = new PartitionTask(0, start, partitionRole(session, this.stage));
      const journal = new Journal(session, this.stage, checkpoint);
      const followed = await (await connectorFor(input.location)).follow?.(input, await journal.read());
      if (!followed) throw new TypeError(`A ${input.location.kind} source cannot be watched.`);
      this.#reading = { session, task, journal, input: followed };
    }
    this.#gates = new SourceGates(session, this.stage, this.#reading ? [this.#reading.task] : []);
  }

  async wanted(): Promise<Position[]> {
    return [];
  }

  accept(): (transaction: Transaction) => Promise<void> {
    return async (transaction) => {
      const [reading, gates] = [this.#reading, this.#gates];
      if (!reading || !gates) return;
      const now = Date.now();
      if ((await gates.open()).length > 0) await this.#takeTurn(reading, transaction, now);
      gates.announce(transaction, now);
    };
  }

  async checkpoint(transaction: Transaction, also?: number): Promise<void> {
    this.#gates?.checkpoint(transaction, also, { journal: this.#reading?.journal.place });
  }

  async close(): Promise<void> {
    const reading = this.#reading;
    [this.#reading, this.#waiting] = [undefined, undefined];
    await reading?.input.close();
    await this.#batches.clear();
  }

  async #takeTurn(reading: Reading, transaction: Transaction, now: number): Promise<void> {
    const { session, task, input, journal } = reading;
    const began = performance.now();
    if (this.#waiting) {
      const { portion, letters } = this.#waiting;
      const rows = portion.rows + letters.length;
      const next = task.offset + rows;
      // Whether it is drained is for the next portion to say.
      task.advance(rows, { next, stableEnd: next + portion.lag, end: Number.POSITIVE_INFINITY }, now);
      // One that was quiet has first to tell the later stages.
      if (task.gate !== 'open') return;
      this.#waiting = undefined;
      await transaction.setAside(letters);
      await this.#batches.process(portion, input, task.clock, transaction);
      await journal.add(portion.entries, () => input.summary(), transaction);
      transaction.read += rows;
      if (portion.rows > 0) this.#pace.record(portion.rows, performance.now() - began);
      if (portion.lag === 0 && session.context.options.drain) return task.endHere();
    }
    await this.#read(reading, now);
  }

  async #read({ session, task, input }: Reading, now: number): Promise<void> {
    const letters: DeadLetter[] = [];
    await this.#batches.clear();
    const portion = await input.next(this.stage.source.shape, this.#batches.table, this.#pace.limit, {
      ...session.context.loading('table'),
      signal: session.signal,
      reject: async (more) => {
        for (const letter of more) letters.push(letter);
      },
    });
    const rows = portion.rows + letters.length;
    if (rows + portion.entries.length > 0) this.#waiting = { portion, letters };
    const end = task.offset + rows + portion.lag;
    task.advance(0, { next: task.offset, stableEnd: end, end }, now);
    if (!this.#waiting && portion.lag === 0 && session.context.options.drain) task.endHere();
  }
}
