import type { KafkaTopic } from '../../../crds/schema/places.ts';
import type { DeadLetter } from '../../dead-letter.ts';
import { identifiers } from '../../duck/quote.ts';
import { JobError } from '../../errors.ts';
import { RejectionLimit } from '../../formats/rejection-limit.ts';
import { lineAt, type Shape } from '../../formats/shape.ts';
import type { Input } from '../../job.ts';
import type { BoundedInput, LoadContext } from '../connector.ts';
import { BlockDecoder } from './block-decoder.ts';
import { connectKafka } from './client.ts';
import { hasReason } from './failures.ts';
import { guessColumns } from './guess-columns.ts';
import type { RecordBlock } from './protocol.ts';
import { readTopic } from './read-topic.ts';
import { envelopeAt } from './records/envelopes.ts';

const lettersAtOnce = 1000;

/** A topic as an input with an end. It joins no group, and holds no connection between loads. */
export function topicInput(input: Input, location: KafkaTopic): BoundedInput {
  return {
    async inferColumns(database) {
      if (input.guessColumns) {
        // The load that follows gives the warnings.
        const quietly = { signal: new AbortController().signal, warn: () => {} };
        return guessColumns(database, input, location.topic, blocksOf(input, location, quietly));
      }
      throw new JobError(
        'ColumnsNeeded',
        `${input.name}: a topic does not show its columns. Give "${input.name}" a list of them, such as "columns: id varchar, score integer".`,
        { permanent: true },
      );
    },
    load: (shape, table, context) => loadBlocks(blocksOf(input, location, context), input, shape, table, context),
    async close() {},
  };
}

async function* blocksOf(
  input: Input,
  location: KafkaTopic,
  context: Pick<LoadContext, 'signal' | 'warn'>,
): AsyncIterable<RecordBlock> {
  const { signal } = context;
  const client = await connectKafka(location, { signal });
  const close = (): Promise<void> => client.close();
  signal.addEventListener('abort', close);
  try {
    const isAbsent = (): Promise<boolean> =>
      client.partitionCount(location.topic).then(
        () => false,
        (error) => hasReason(error, 'TopicMissing'),
      );
    if (input.optional && (await isAbsent())) return;
    yield* readTopic(client, location.topic, (message) => context.warn(`${input.name}: ${message}`));
  } catch (error) {
    signal.throwIfAborted();
    throw error;
  } finally {
    signal.removeEventListener('abort', close);
    await close();
  }
}

async function loadBlocks(
  blocks: AsyncIterable<RecordBlock>,
  { fromRecord }: Input,
  shape: Shape,
  table: string,
  context: LoadContext,
): Promise<void> {
  const { database } = context;
  const decoder = new BlockDecoder(database, shape, fromRecord);
  const limit = new RejectionLimit(shape.name, shape.maxRejected);
  const decoded = database.uniqueName('records');
  const rows = `select ${shape.used.length > 0 ? identifiers(shape.used) : 'null as __weir_none'} from ${decoded}`;
  try {
    await decoder.decode([], decoded);
    await database.run(`create table ${table} as ${rows}`);
    for await (const block of blocks) {
      if (block.offsets.length === 0) continue;
      const nulls = new Set(block.nulls);
      const rejected = (await decoder.decode([block], decoded)).map(({ row, cause }) => ({
        index: row,
        cause: nulls.has(row) ? 'the record has no value' : cause,
      }));
      const letterFor = ({ index, cause }: { index: number; cause: string }): DeadLetter => ({
        kind: 'rejected',
        input: shape.name,
        origin: { kind: 'kafka', topic: block.topic, partition: block.partition, offset: block.offsets[index] ?? 0 },
        cause,
        // A copy, so that a kept letter does not keep the whole fetch.
        raw: nulls.has(index) ? null : Buffer.from(lineAt(block.values, index)),
        ...envelopeAt(block, index),
      });
      context.progress(block.offsets.length);
      for (let at = 0; at < rejected.length; at += lettersAtOnce) {
        await context.reject(rejected.slice(at, at + lettersAtOnce).map(letterFor));
      }
      limit.record(block, block.offsets, rejected);
      await database.run(`insert into ${table} ${rows}`);
    }
    limit.finish();
  } finally {
    await database.run(`drop table if exists ${decoded}`);
  }
}
