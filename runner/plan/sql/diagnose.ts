import { didYouMean } from '../../suggest.ts';
import type { Relation } from '../plan.ts';
import type { SqlFault } from './binder.ts';

/** DuckDB's complaint in the manifest's own terms. `read` are the relations that the step names. */
export function diagnose(
  fault: SqlFault,
  read: readonly Relation[],
  known: readonly string[],
  later: readonly string[],
): string {
  const { name, subtype, message } = fault;
  if (subtype === 'COLUMN_NOT_FOUND' && name && read.length > 0) {
    const columns = read.flatMap((relation) => relation.columns.map((column) => column.name));
    if (!columns.some((column) => column.toLowerCase() === name.toLowerCase())) {
      const hint = didYouMean(name, columns) || ` The columns are ${[...new Set(columns)].join(', ')}.`;
      return `there is no column "${name}" in ${read.map((relation) => relation.name).join(' or ')}.${hint}`;
    }
  }
  if (subtype === 'MISSING_ENTRY' && fault.kind === 'Table' && name) {
    if (later.some((step) => step.toLowerCase() === name.toLowerCase())) {
      return `"${name}" is not an earlier step. A step reads only sources, tables and the steps above it, so move this one down.`;
    }
    const hint = didYouMean(name, known) || (known.length > 0 ? ` This step can read ${known.join(', ')}.` : '');
    return `there is no source, table or earlier step "${name}".${hint}`;
  }
  if (subtype === 'SYNTAX_ERROR') {
    return `${oneLine(message)} Check the SQL just before it, and put a name that is a keyword in double quotes.`;
  }
  return oneLine(message);
}

function oneLine(message: string): string {
  const lines = (message.split(/\n+LINE \d+:/)[0] ?? '').split('\n').map((line) => line.trim());
  const text = lines
    .filter(Boolean)
    .slice(0, 8)
    .join(' ')
    .replace(/Candidate bindings: (: )?("[^"]*").*/, 'Did you mean $2?')
    .replaceAll('! ', '. ');
  return /[.?]$/.test(text) ? text : `${text.replace(/!$/, '')}.`;
}
