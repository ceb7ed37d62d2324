import { inputFormats } from '../../../../cli/sql/format-settings.ts';
import { tokensOf } from '../../../../runner/duck/tokens.ts';
import { isDatabase } from '../../../../runner/job.ts';
import { suggestChoice } from '../../../../runner/manifest/choices.ts';
import { sameName, splitAssignment } from '../../../../runner/manifest/manifest.ts';
import { UsageError } from '../../../../runner/manifest/usage-error.ts';
import type { Readable } from '../engine/messages.ts';
import { QueryError } from '../failure.ts';
import type { NamedSource } from './plain-query.ts';

/** Applies the comments `-- format: NAME.SETTING=VALUE` and `-- columns: NAME=LIST`, which are the options of `weir sql`. */
export function withSettings(sql: string, sources: readonly NamedSource[]): NamedSource[] {
  let settled = [...sources];
  for (const { text, offset } of tokensOf(sql)) {
    const [, kind, setting] = /^--\s*(format|columns): *([\w.]+ *=.*)$/.exec(text) ?? [];
    if (!kind || !setting) continue;
    const refuse = (message: string) => new QueryError('query', message, { from: offset, to: offset + text.length });
    const [left = '', value = ''] = splitAssignment(setting)?.map((side) => side.trim()) ?? [];
    const [written = '', ...field] = left.split('.');
    const source = settled.find(({ name }) => sameName(name, written));
    if (!source) {
      const choices = suggestChoice(
        written,
        settled.map(({ name }) => name),
        'sources of this query',
      );
      throw refuse(`This line is about "${written}", which the query does not read.${choices}`);
    }
    if (kind === 'format' && isDatabase(source.readable.location)) {
      throw refuse(`"${source.name}" is in a database, which holds typed values. Remove this line.`);
    }
    const change: Partial<Readable> =
      kind === 'columns'
        ? { columns: value }
        : { format: { ...source.readable.format, ...formatOf(source.name, field.join('.'), value, refuse) } };
    settled = settled.map((other) =>
      other === source ? { ...source, readable: { ...source.readable, ...change } } : other,
    );
  }
  return settled;
}

function formatOf(name: string, field: string, value: string, refuse: (message: string) => Error): Readable['format'] {
  // There is no shell here to take the quotes away, or to type a tab.
  const bare = value.replace(/^(["'])(.*)\1$/, '$2').replaceAll('\\t', '\t');
  const option = `${name}.${field}=${bare}`;
  try {
    return inputFormats([option], [name]).get(name);
  } catch (error) {
    throw error instanceof UsageError ? refuse(error.message.replace(`--input-format ${option}: `, '')) : error;
  }
}
