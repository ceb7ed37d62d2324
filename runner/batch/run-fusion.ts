import type { Rows, Scan } from '../connectors/connector.ts';
import { identifier } from '../duck/quote.ts';
import type { Fusion } from '../plan/fusions.ts';
import { unusedAsNull } from '../plan/hidden-columns.ts';
import type { PlannedInput } from '../plan/plan.ts';
import type { RunContext } from '../run-context.ts';
import { encodeResult, type SinkFile } from './encode-result.ts';
import { DoubtfulOrder, liesInScan, runScanning } from './run-scanning.ts';
import { runWholeStep } from './run-step.ts';

type Scans = ReadonlyMap<PlannedInput, Scan>;

/**
 * Leaves a fusion's result under its name, or gives it as the rows of `file`. One statement is only the first try. It
 * takes a load to set bad rows aside, and a step run alone to name a fault, to keep an order or to fit in little memory.
 */
export async function runFusion(
  context: RunContext,
  fusion: Fusion,
  allScans: Scans,
  file?: SinkFile,
): Promise<Rows | undefined> {
  const scans = new Map([...allScans].filter(([input]) => fusion.inputs.includes(input)));
  if (scans.size > 0) {
    try {
      return await runAsOne(context, fusion, scans, file);
    } catch (error) {
      context.throwIfStopped();
      if (error instanceof DoubtfulOrder) {
        for (const input of scans.keys()) await runFusion(context, onlyOf(input), scans);
        return runInTurn(context, fusion);
      }
      for (const input of scans.keys()) await context.inputs.loadNamed(input, context.loadingOf(input));
      if (!liesInScan(error)) return runInTurn(context, fusion);
    }
  }
  if (!file && fusion.steps.length < 2) return runInTurn(context, fusion);
  return runAsOne(context, fusion, new Map(), file).catch(() => runInTurn(context, fusion));
}

function onlyOf(input: PlannedInput): Fusion {
  return { kind: 'fusion', name: input.name, inputs: [input], steps: [] };
}

async function runInTurn(context: RunContext, { steps }: Fusion): Promise<undefined> {
  for (const step of steps) await runWholeStep(context, step);
}

async function runAsOne(context: RunContext, fusion: Fusion, scans: Scans, file?: SinkFile): Promise<Rows | undefined> {
  const { database, inputs } = context;
  const run = (statement: string) => runScanning(context, statement, [...scans.values()]);
  if (file) return encodeResult(database, queryOf(fusion, scans), file, run);

  const [input] = [...scans].filter(([{ name }]) => name === fusion.name);
  const table = input ? database.uniqueName('input') : identifier(fusion.name);
  try {
    await run(`create or replace table ${table} as ${input ? input[1].query : queryOf(fusion, scans)}`);
  } catch (error) {
    await database.run(`drop table if exists ${table}`);
    throw error;
  }
  if (input) await inputs.name(input[0], table);
  return undefined;
}

function queryOf({ name, steps }: Fusion, scans: Scans): string {
  const relations = [
    ...[...scans].map(
      ([input, { query }]) =>
        `${identifier(input.name)} as (select ${unusedAsNull(input.columns, input.shape.used)} from (${query}))`,
    ),
    ...steps.map((step) => `${identifier(step.name)} as (select * from (${step.sql}\n))`),
  ];
  return `${relations.length > 0 ? `with ${relations.join(', ')} ` : ''}select * from ${identifier(name)}`;
}
