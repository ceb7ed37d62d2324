import type { KafkaTopic } from '../../../crds/schema/places.ts';
import type { DeadLetter } from '../../dead-letter.ts';
import { identifiers } from '../../duck/quote.ts';
import { JobError } from '../../errors.ts';
import { RejectionLimit, type TopicTally } from '../../formats/rejection-limit.ts';
import { lineAt, type Shape } from '../../formats/shape.ts';
import type { Input } from '../../job.ts';
import type { BoundedInput, LoadContext } from '../connector.ts';
import { BlockDecoder } from './block-decoder.ts';
import { connectKafka } from './client.ts';
import { hasReason } from './failures.ts';
import { guessColumns } from './guess-columns.ts';
import type { KafkaClient, RecordBlock } from './protocol.ts';
import { readSlices, readTopic, type Slice } from './read-topic.ts';
import { envelopeAt } from './records/envelopes.ts';
import { labelOf, splitTopic } from './split-topic.ts';

const lettersAtOnce = 1000;

/** A topic as an input with an end. It joins no group, and holds no connection between loads. */
export function topicInput(input: Input, location: KafkaTopic): BoundedInput {
  return {
    async inferColumns(database, glance) {
      if (input.guessColumns) {
        // The load that follows gives the warnings.
        const quietly = { signal: new AbortController().signal, warn: () => {} };
        const blocks = fromTopic(input, location, quietly, readTopic);
        const seen = glance?.over(blocks, ({ values }) => values.bytes.length) ?? blocks;
        return guessColumns(database, input, location.topic, seen);
      }
      throw new JobError(
        'ColumnsNeeded',
        `${input.name}: a topic does not show its columns. Give "${input.name}" a list of them, such as "columns: id varchar, score integer".`,
        { permanent: true },
      );
    },
    async load(shape, table, context) {
      (await loadBlocks(fromTopic(input, location, context, readTopic), input, shape, table, context)).finish();
    },
    async split(_shape, count, context) {
      const found = fromTopic(input, location, context, async function* (client, topic, warn) {
        yield await splitTopic(client, topic, count, warn);
      });
      for await (const splits of found) return splits;
      return [{ share: 1, label: labelOf(location.topic, []), detail: [] }];
    },
    async loadSplit({ detail }, shape, table, context) {
      const slices = detail as Slice[];
      // A topic that had records when the run began may not be absent now.
      const required = { ...input, optional: input.optional && slices.length === 0 };
      const blocks = fromTopic(required, location, context, (client, topic) => readSlices(client, topic, slices));
      return (await loadBlocks(blocks, input, shape, table, context)).tally;
    },
    async judgeSplits(tallies, shape) {
      const limit = new RejectionLimit(shape.name, shape.maxRejected);
      for (const tally of tallies) limit.add(tally as TopicTally);
      limit.finish();
    },
    async close() {},
  };
}

/** Gives what `read` does, or nothing for an optional topic that is absent. */
async function* fromTopic<Item>(
  input: Input,
  location: KafkaTopic,
  context: Pick<LoadContext, 'signal' | 'warn'>,
  read: (client: KafkaClient, topic: string, warn: (message: string) => void) => AsyncIterable<Item>,
): AsyncIterable<Item> {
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
    yield* read(client, location.topic, (message) => context.warn(`${input.name}: ${message}`));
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
): Promise<RejectionLimit> {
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
    return limit;
  } finally {
    await database.run(`drop table if exists ${decoded}`);
  }
}
