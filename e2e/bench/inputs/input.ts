import type { KafkaClient } from '../../../runner/connectors/kafka/protocol.ts';
import type { Lines } from '../../../runner/formats/shape.ts';

export const partitions = 8;
const recordsInBatch = 1000;

export const [second, minute, hour, day] = [1000, 60_000, 3_600_000, 86_400_000];
/** The event time of every input's first record. */
export const start = Date.UTC(2025, 0, 1);

/** JSON records in ASCII, in the order of their event times. */
export interface Input {
  readonly description: string;
  readonly count: number;
  record(index: number): string;
  /** A peer cannot be told that the stream has ended, so this far later record on each partition closes its windows. */
  readonly closing?: string;
}

/** Deals the records, without keys, to the partitions in turn. */
export async function fillTopic(kafka: KafkaClient, topic: string, input: Input): Promise<void> {
  await kafka.ensureTopics([{ topic, partitions }]);
  const producer = await kafka.producer();
  const send = (shares: readonly Lines[]) =>
    producer.send(shares.map((values, partition) => ({ topic, partition, values })));

  let sending: Promise<unknown> = Promise.resolve();
  for (let first = 0; first < input.count; first += partitions * recordsInBatch) {
    const shares = Array.from({ length: partitions }, (): string[] => []);
    const end = Math.min(input.count, first + partitions * recordsInBatch);
    for (let index = first; index < end; index++) shares[index % partitions]?.push(input.record(index));
    const lines = shares.map(asLines);
    await sending;
    sending = send(lines);
    // Lets the request leave, so that the broker works while the next records are made.
    await new Promise(setImmediate);
  }
  await sending;
  if (input.closing) await send(Array(partitions).fill(asLines([input.closing])));
}

function asLines(records: readonly string[]): Lines {
  const ends = new Uint32Array(records.length);
  let text = '';
  for (let index = 0; index < records.length; index++) {
    text += `${records[index]}\n`;
    ends[index] = text.length - 1;
  }
  return { bytes: Buffer.from(text, 'latin1'), ends };
}

/** Writes times as `toISOString` does, and far quicker while they stay in one second. */
export function timeWriter(): (time: number) => string {
  const fractions = Array.from({ length: second }, (_, ms) => `${String(ms).padStart(3, '0')}Z`);
  let [whole, text] = [Number.NEGATIVE_INFINITY, ''];
  return (time) => {
    if (time < whole || time >= whole + second) {
      whole = Math.floor(time / second) * second;
      text = new Date(whole).toISOString().slice(0, -'000Z'.length);
    }
    return text + fractions[time - whole];
  };
}
