import type { Output, Rows, WriteTerms } from './connectors/connector.ts';
import { connectorFor } from './connectors/registry.ts';
import { identifier } from './duck/quote.ts';
import type { SinkFormat } from './formats/sink-format.ts';
import type { Sink } from './job.ts';
import type { RunContext } from './run-context.ts';

/** A job's sinks outside its Kafka transaction, written and published together. */
export class Outputs {
  readonly #outputs = new Map<Sink, Output>();

  static async open(context: RunContext, sinks: readonly Sink[], bounded: boolean, runMark?: string): Promise<Outputs> {
    const { signal, reporter } = context.options;
    const outputs = new Outputs();
    try {
      for (const sink of sinks) {
        const connector = context.options.rehearsal ?? (await connectorFor(sink.location));
        const warn = (message: string) => reporter.warn(message);
        outputs.#outputs.set(
          sink,
          await connector.output(sink, {
            jobId: context.job.id,
            runMark,
            database: context.database,
            bounded,
            signal,
            warn,
          }),
        );
      }
    } catch (error) {
      await outputs.close();
      throw error;
    }
    return outputs;
  }

  has(sink: Sink): boolean {
    return this.#outputs.has(sink);
  }

  fileFormatOf(sink: Sink): SinkFormat | undefined {
    return this.#outputs.get(sink)?.fileFormat;
  }

  async write(sink: Sink, rows: Rows, batch: string, terms: WriteTerms): Promise<number> {
    return (await this.#outputs.get(sink)?.write(rows, batch, terms)) ?? 0;
  }

  async publish(batch: string): Promise<void> {
    for (const output of this.#outputs.values()) await output.publish(batch);
  }

  async discard(isAbandoned: (batch: string) => boolean): Promise<void> {
    for (const output of this.#outputs.values()) await output.discard(isAbandoned);
  }

  async close(): Promise<void> {
    for (const output of this.#outputs.values()) await output.close();
  }
}

export function rowsOf(relation: string, columns: readonly string[], spans = 0): Rows {
  const windowed = spans > 0;
  const named = columns.map((column) => `${identifier(column)} as ${identifier(column)}`).join(', ');
  const window = windowed
    ? `, __weir_start, __weir_time + 1 as __weir_end, ${spans > 1 ? '' : 'null::varchar as '}__weir_span`
    : '';
  return { query: `select ${named}${window} from (${relation})`, columns, windowed };
}
