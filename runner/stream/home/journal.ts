import type { TopicPartition } from '../../connectors/kafka/protocol.ts';
import { JobError } from '../../errors.ts';
import { lineAt } from '../../formats/shape.ts';
import type { SourceStage } from '../../plan/plan.ts';
import type { Checkpoint, Committed } from './checkpoint.ts';
import { stateLost } from './compatibility.ts';
import { checkpointOf, readCommits } from './peers.ts';
import { replay } from './replay.ts';
import type { Session } from './session.ts';
import type { Transaction } from './transaction.ts';

const leastWorthReplacing = 256;

/** The place of a watched source, as entries in its position topic. A checkpoint is too small for a list of files. */
export class Journal {
  place: Checkpoint['journal'];
  readonly #session: Session;
  readonly #stage: SourceStage;
  readonly #partition: TopicPartition;
  readonly #commit?: Committed;
  #summaryRecords = 0;

  constructor(session: Session, stage: SourceStage, commit: Committed | undefined) {
    this.place = commit?.journal;
    this.#session = session;
    this.#stage = stage;
    this.#partition = { topic: session.layout.topicOf(stage), partition: 0 };
    this.#commit = commit;
  }

  async read(): Promise<string[]> {
    const entries: string[] = [];
    const ranges = this.place ? [{ ...this.#partition, ...this.place, end: Number.POSITIVE_INFINITY }] : [];
    try {
      for await (const taken of replay(this.#session, ranges)) {
        for (const [{ values }, count] of taken)
          for (let index = 0; index < count; index++) entries.push(lineAt(values, index).toString());
      }
    } catch (error) {
      throw error instanceof JobError && error.reason === 'OffsetOutOfRange' ? await this.#explainGap(error) : error;
    }
    return entries;
  }

  /** `summary` takes the place of all entries, these included, once the journal has doubled. */
  async add(entries: readonly string[], summary: () => string[], transaction: Transaction): Promise<void> {
    if (entries.length === 0) return;
    const { offset, records = 0 } = this.place ?? {};
    const isReplaced = records + entries.length > 2 * this.#summaryRecords + leastWorthReplacing;
    const summed = isReplaced ? summary() : [];
    const values = (summed.length > 0 ? summed : entries).map((entry) => Buffer.from(entry));
    const first = await transaction.append(this.#partition, values);
    if (offset !== undefined && summed.length === 0) {
      this.place = { offset, records: records + values.length };
      return;
    }
    this.place = { offset: first, records: values.length };
    this.#summaryRecords = values.length;
    transaction.afterCommit(() => {
      // The next summary deletes whatever this call leaves.
      this.#session.home.deleteRecordsBefore([{ ...this.#partition, offset: first }]).catch(() => {});
    });
  }

  /** While this worker was frozen, its successor may have replaced what it was reading. */
  async #explainGap(gap: JobError): Promise<JobError> {
    const { home, layout } = this.#session;
    const [latest] = await readCommits(home, layout, this.#stage, [0]);
    return checkpointOf(latest)?.metadata === this.#commit?.metadata
      ? stateLost(layout.job.id, gap.message)
      : new JobError('Fenced', 'Another worker has taken over the source.', { permanent: false });
  }
}
