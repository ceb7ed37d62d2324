import type { Rows, Scan } from '../connectors/connector.ts';
import { identifier } from '../duck/quote.ts';
import { isLive, type Sink } from '../job.ts';
import { inOneBatch } from '../one-batch.ts';
import { rowsOf } from '../outputs.ts';
import type { BatchPlan, PlannedInput } from '../plan/plan.ts';
import type { RunContext } from '../run-context.ts';
import { runFusion } from './run-fusion.ts';
import { runWholeStep } from './run-step.ts';

/** No sink is written to before every input has been judged and every step has run. */
export async function runBatch(context: RunContext, plan: BatchPlan): Promise<void> {
  await inOneBatch(context, async (write, outputs) => {
    const scans = await openInputs(context, plan);
    const encoded = new Map<Sink, Rows>();
    for (const work of plan.work) {
      if (work.kind !== 'fusion') await runWholeStep(context, work);
      else {
        // A host that watches the results is shown rows of their table.
        const sink = context.options.onResults ? undefined : work.sink;
        const format = sink && outputs.fileFormatOf(sink);
        const rows = await runFusion(context, work, scans, format && { format, columns: sink.columns });
        if (sink && rows) encoded.set(sink, rows);
      }
    }
    for (const sink of plan.sinks) await write(sink, encoded.get(sink) ?? (await storedRows(context, sink)));
  });
}

/** Loads the inputs but for those that a fusion can scan. */
async function openInputs(context: RunContext, plan: BatchPlan): Promise<Map<PlannedInput, Scan>> {
  const scans = new Map<PlannedInput, Scan>();
  for (const input of plan.inputs) {
    const loading = context.loadingOf(input);
    const isFused = plan.work.some((work) => work.kind === 'fusion' && work.inputs.includes(input));
    const scan = isFused ? await context.inputs.scan(input, loading) : undefined;
    if (scan) scans.set(input, scan);
    else if (isLive(input.input)) await context.liveTables.declare(input);
    else await context.inputs.loadNamed(input, loading);
  }
  return scans;
}

async function storedRows({ database }: RunContext, sink: Sink): Promise<Rows> {
  const result = `select * from ${identifier(sink.from)}`;
  return rowsOf(result, sink.columns ?? (await database.describe(result)).map(({ name }) => name));
}
