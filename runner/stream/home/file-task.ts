import type { Position } from '../../connectors/kafka/protocol.ts';
import type { SourceStage } from '../../plan/plan.ts';
import { BoundedSource } from '../engine/bounded-source.ts';
import { beginning } from '../engine/marks.ts';
import { checkpointOf, type StageCommits } from './peers.ts';
import type { Session } from './session.ts';
import type { StageTasks } from './stage-tasks.ts';
import type { Transaction } from './transaction.ts';

/** A file source of a job with a home: one task, which commits how many rows it has sent. */
export class FileTask implements StageTasks {
  readonly stage: SourceStage;
  count = 0;
  #session: Session;
  #source?: BoundedSource;
  #position = 0;
  #firstPosition = 0;
  #arrival = 0;
  #ended = false;
  #changed = false;

  constructor(session: Session, stage: SourceStage) {
    this.#session = session;
    this.stage = stage;
  }

  get lag(): number | undefined {
    return this.count === 0 || this.#ended ? 0 : this.#source && this.#source.rows - this.#position;
  }

  get figures(): StageTasks['figures'] {
    const rows = this.#position - this.#firstPosition;
    return this.count > 0 ? [{ stage: this.stage.id, task: 0, rows, lag: this.lag }] : [];
  }

  get urgency(): StageTasks['urgency'] {
    return this.count > 0 && !this.#ended ? 'now' : 'none';
  }

  async assign(session: Session, indexes: readonly number[], commits: StageCommits): Promise<void> {
    const checkpoint = checkpointOf(commits[0]);
    this.#session = session;
    this.count = indexes.length;
    this.#position = checkpoint?.position ?? 0;
    this.#firstPosition = this.#position;
    this.#arrival = checkpoint?.newest ?? session.context.startedAt.getTime();
    this.#ended = checkpoint?.activity === 'ended';
    this.#changed = true;
    if (this.count === 0) return this.close();
    if (this.#ended || this.#source) return;
    // Whoever sent the first rows has kept the file's dead letters already.
    const loading = { ...session.context.loading('table'), ...(this.#position > 0 && { reject: async () => {} }) };
    this.#source = await BoundedSource.load(session.context, this.stage, loading);
  }

  async wanted(): Promise<Position[]> {
    return [];
  }

  accept(): (transaction: Transaction) => Promise<void> {
    return async (transaction) => {
      if (this.count === 0) return;
      if (this.#source && !this.#ended) {
        const from = this.#position;
        if (from < this.#source.rows) this.#position = await this.#source.send(from, this.#arrival, transaction);
        transaction.read += this.#position - from;
        this.#ended = this.#position >= this.#source.rows;
        this.#changed = true;
        if (this.#ended) await this.close();
      }
      transaction.announce(this.stage, 1, [{ task: 0, watermark: beginning, activity: this.#activity }]);
    };
  }

  async checkpoint(transaction: Transaction, also?: number): Promise<void> {
    if (this.count === 0 || !(this.#changed || also === 0)) return;
    const place = { topic: this.#session.layout.topicOf(this.stage), partition: 0, offset: 0 };
    const checkpoint = {
      activity: this.#activity,
      watermark: beginning,
      position: this.#position,
      newest: this.#arrival,
    };
    transaction.checkpoint(place, checkpoint, () => {
      this.#changed = false;
    });
  }

  async close(): Promise<void> {
    await this.#source?.close();
    this.#source = undefined;
  }

  get #activity(): 'ended' | 'active' {
    return this.#ended ? 'ended' : 'active';
  }
}
