import { type Finding, ManifestError } from '../errors.ts';
import { isDatabase, type Sink } from '../job.ts';
import type { BoundStep, Catalogue } from './bind-steps.ts';
import type { Binder } from './sql/binder.ts';
import { type UniqueKey, UniqueKeys } from './unique-keys.ts';

/** Gives each database sink without a key the one that can be proved, and refuses a MongoDB sink that is left with none. */
export async function withDefaultKeys(
  binder: Binder,
  sinks: readonly Sink[],
  steps: readonly BoundStep[],
  catalogue: Catalogue,
): Promise<readonly Sink[]> {
  const lacksKey = (sink: Sink) => isDatabase(sink.location) && !sink.key;
  if (!sinks.some(lacksKey)) return sinks;
  const proved = await UniqueKeys.of(binder, steps, catalogue);
  const findings: Finding[] = [];
  const keyed = sinks.map((sink): Sink => {
    if (!lacksKey(sink)) return sink;
    const columns = sink.columns ?? catalogue.get(sink.from)?.columns.map(({ name }) => name) ?? [];
    const unique = proved.get(sink.from);
    const key = unique && keyAmong(unique, columns);
    if (sink.location.kind === 'cassandra') return key?.length ? { ...sink, key, keyIsDefault: true } : sink;
    // A collection holds one document for each _id, whatever else is unique.
    if (columns.includes('_id')) return { ...sink, key: ['_id'], keyIsDefault: true };
    if (!key) findings.push({ path: sink.specPath, message: `sink "${sink.label}": ${whyNoKey(sink, unique)}` });
    return { ...sink, key, keyIsDefault: true };
  });
  if (findings.length > 0) throw new ManifestError(findings);
  return keyed;
}

function keyAmong(unique: UniqueKey, columns: readonly string[]): string[] | undefined {
  const parts = unique.map((part) => columns.filter((column) => part.includes(column.toLowerCase())));
  return parts.every((part) => part.length > 0) ? [...new Set(parts.flat())] : undefined;
}

function whyNoKey({ from }: Sink, unique: UniqueKey | undefined): string {
  const need = 'it needs a key, so that a row that is written again replaces itself';
  return unique
    ? `${need}. The rows of ${from} differ in ${unique.flat().join(', ')}: add those to its columns, or name others in "key".`
    : `${need}, and no columns of ${from} are sure to be unique. Name those that identify a row, as in "key: [id]", or select one as _id.`;
}
