import { setTimeout as delay } from 'node:timers/promises';
import type { Producer } from '../../../runner/connectors/kafka/protocol.ts';
import { lineAt } from '../../../runner/formats/shape.ts';
import { TopicReader } from '../topic-reader.ts';
import type { Bench } from '../workload.ts';

export const partitions = 4;
const tickMs = 10;

/** A source and a sink topic for one run. */
export async function openTopics({ kafka, broker }: Pick<Bench, 'kafka' | 'broker'>, name: string) {
  const [input, output] = [`${name}-in`, `${name}-out`];
  await kafka.ensureTopics([
    { topic: input, partitions },
    { topic: output, partitions: 1 },
  ]);
  const producer = await kafka.producer();
  return {
    source: { brokers: [broker], topic: input },
    sink: { brokers: [broker], topic: output },
    results: new Results(new TopicReader(kafka, output, 1)),
    /** Sends rows that are made one by one, dealt to the partitions in turn. */
    async load(count: number, row: (index: number) => object): Promise<void> {
      for (let first = 0; first < count; first += 4000) {
        await deal(
          producer,
          input,
          Array.from({ length: Math.min(4000, count - first) }, (_, index) => row(first + index)),
        );
      }
    },
    /** Sends at a steady rate until stopped. The rows of a tick are all dated by its start. */
    async pour(perSecond: number, row: (index: number, time: number) => object, signal: AbortSignal): Promise<void> {
      for (let sent = 0, began = Date.now(); !signal.aborted; await delay(tickMs)) {
        const now = Date.now();
        const due = Math.max(partitions, Math.floor(((now - began) * perSecond) / 1000) - sent);
        await deal(
          producer,
          input,
          Array.from({ length: due }, (_, index) => row(sent + index, now)),
        );
        sent += due;
      }
    },
  };
}

async function deal(producer: Producer, topic: string, rows: readonly object[]): Promise<void> {
  const values = rows.map((row) => Buffer.from(JSON.stringify(row)));
  await producer.send(
    Array.from({ length: partitions }, (_, partition) => ({
      topic,
      partition,
      values: values.filter((_, index) => index % partitions === partition),
    })),
  );
}

/** The committed results of a job, each with the time at which a reader had it. */
export class Results {
  readonly seen: { readonly at: number; readonly row: Record<string, unknown> }[] = [];
  readonly #reader: TopicReader;

  constructor(reader: TopicReader) {
    this.#reader = reader;
  }

  async follow(isDone: () => boolean, patienceMs = 300_000): Promise<void> {
    for (const began = Date.now(); !isDone() && Date.now() - began < patienceMs; ) {
      for (const { values } of await this.#reader.poll()) {
        const at = Date.now();
        for (const index of values.ends.keys())
          this.seen.push({ at, row: JSON.parse(lineAt(values, index).toString()) });
      }
    }
  }
}
