import type { Database } from '../duck/database.ts';
import { identifier } from '../duck/quote.ts';
import { type Finding, ManifestError } from '../errors.ts';
import { parseColumnList } from '../formats/column-list.ts';
import type { ColumnList } from '../formats/shape.ts';
import type { Columns } from '../functions/define.ts';
import { callFinding, type Definition, loadFunction } from '../functions/load.ts';
import type { Call, Job, Step } from '../job.ts';
import { didYouMean } from '../suggest.ts';
import type { BoundStep, Catalogue } from './bind-steps.ts';
import { columnsOf } from './inputs.ts';
import type { CallStep } from './plan.ts';
import { type Binder, trialTable } from './sql/binder.ts';
import { readQueryText } from './sql/text.ts';

/** Loads a step's function, and checks what it declares against what the step reads. */
export async function bindCall(
  database: Database,
  binder: Binder,
  { job, step, call }: { job: Job; step: Step; call: Call },
  catalogue: Catalogue,
): Promise<BoundStep | Finding[]> {
  const known = [...catalogue.keys()];
  const from = known.find((name) => name.toLowerCase() === call.from.toLowerCase());
  if (from === undefined) {
    return [
      callFinding(
        step,
        'from',
        `there is no source, table or earlier step "${call.from}".${didYouMean(call.from, known)}`,
      ),
    ];
  }
  try {
    const definition = await loadFunction(step, call);
    const misuse = checkUse(step, call, definition);
    if (misuse) return [misuse];
    const declared = await declaredColumns(database, step, 'input', definition.input);
    const output = await declaredColumns(database, step, 'output', definition.output);
    if (output.columns.length === 0)
      return [callFinding(step, 'function', 'the function declares no output column. Give it one.')];
    const input = declared.columns.length > 0 ? await columnsOf(binder, trialTable, declared) : [];
    const columns = await columnsOf(binder, step.name, output);

    const relation = catalogue.get(from);
    const names = relation?.columns.map(({ name }) => name);
    const wanted = [
      ...input.map(({ name }) => ['function', name] as const),
      ...call.key.map((name) => ['key', name] as const),
      ...call.orderBy.map((name) => ['orderBy', name] as const),
    ];
    const missing = wanted.filter(([, name]) => names?.every((other) => other.toLowerCase() !== name.toLowerCase()));
    if (names && missing.length > 0) {
      return missing.map(([field, name]) =>
        callFinding(
          step,
          field,
          `there is no column "${name}" in ${from}.${didYouMean(name, names) || ` The columns are ${names.join(', ')}.`}`,
        ),
      );
    }

    const order = call.orderBy.map((_, index) => `__weir_order${index}`);
    const column = (name: string) => `${identifier(from)}.${identifier(name)}`;
    const items = [
      ...input.map(({ name, type }) => `${column(name)}::${type} as ${identifier(name)}`),
      `${call.key.length > 0 ? `json_array(${call.key.map(column).join(', ')})` : 'null'}::varchar as __weir_key`,
      ...call.orderBy.map((name, index) => `${column(name)} as ${order[index]}`),
    ];
    const text = readQueryText(`select ${items.join(', ')} from ${identifier(from)}`);
    const used = columns.map(({ name }) => name);
    const planned: CallStep = {
      kind: 'call',
      name: step.name,
      columns,
      reads: [relation ?? { name: from, columns: [] }],
      items,
      order,
      input,
      required: declared.columns.filter(({ notNull }) => notNull).map(({ name }) => name),
      output: { ...output, name: step.name, format: { type: 'jsonl' }, aliases: {}, used, maxRejected: 1 },
      key: call.key,
      ttl: call.ttl,
      definition,
      params: job.params,
    };
    const scans = relation ? await binder.scans(text.sql) : undefined;
    return { step, text, reads: [from], columns, scans, call: planned };
  } catch (error) {
    if (error instanceof ManifestError) return [...error.findings];
    throw error;
  }
}

function checkUse(step: Step, call: Call, definition: Definition): Finding | undefined {
  if (call.scope === 'all' && !('runAll' in definition)) {
    return callFinding(
      step,
      'scope',
      `"${call.function}" has run, not runAll, so it takes rows a few at a time. Remove the scope.`,
    );
  }
  if (call.scope !== 'all' && !('run' in definition)) {
    return callFinding(
      step,
      'function',
      `"${call.function}" has runAll, so it needs all rows at once. In a BatchJob, add "scope: all".`,
    );
  }
  if ('initialState' in definition && call.key.length === 0) {
    return callFinding(
      step,
      'function',
      `"${call.function}" keeps state, so the step needs a key. Add one, such as "key: [user_id]".`,
    );
  }
  return undefined;
}

async function declaredColumns(database: Database, step: Step, side: string, columns: Columns): Promise<ColumnList> {
  const text = Object.entries(columns)
    .map(([name, type]) => `${identifier(name)} ${type}`)
    .join(', ');
  if (text === '') return { columns: [], checks: [] };
  return parseColumnList(database, text, []).catch((error) => {
    if (!(error instanceof ManifestError)) throw error;
    throw new ManifestError([callFinding(step, 'function', `in the function's ${side}, ${error.message}`)]);
  });
}
