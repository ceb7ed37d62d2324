import stringWidth from 'string-width';
import type { Finding } from '../../runner/errors.ts';
import { isOptionPath, splitAssignment } from '../../runner/manifest/manifest.ts';

/** The runner speaks of manifests, and here there are only options. */
const rewordings: readonly (readonly [RegExp, string])[] = [
  [/^step "query_*"(: )?/, ''],
  [/^ (failed|ran out)/, 'the query $1'],
  [/^sink "[^"]*": /, ''],
  [/^there is no source, table or earlier step ("[^"]*")\.$/, 'there is no input $1. Add one with --input NAME=WHERE.'],
  [/^there is no source, table or earlier step/, 'there is no input'],
  [/^("[^"]*") is not an earlier step\..*/, 'there is no input $1. Add one with --input NAME=WHERE.'],
  [/This step can read/, 'The inputs are'],
  [/that the manifest names/, 'that --input names'],
  [/Declare the file under tables, .*/, 'Pass it as --input NAME=PATH, and read it by that name.'],
  [/^a step holds one query\..*/, 'only one query can be run. Join several with "with" or "union all".'],
  [/^this is not a query\..*/, 'this is not a query. Read with "select", and write the result with --output.'],
  [/^a step cannot/, 'a query cannot'],
  [/a source, a table or an earlier step/, 'an input'],
  [/ Add it to params, or pass/, ' Pass'],
  [/, or mark the input optional/, ''],
  [/as in "key: \[id\]"/, 'as in --key id'],
  [/Set format\.quote to '"', or replace/, `Pass --output-format 'quote="', or replace`],
  [/\b([Dd]eclare) columns\b/, '$1 --columns'],
  [/ in query_*\./, ' in the result.'],
  [/ of query_* /, ' of the result '],
];

const setting = /(?<![\w./-])format\.(type|header|delimiter|quote|nullValue|encoding|decimal|dateOrder|sheet)\b/g;

/** `inputs` are the values of `--input`, or bare names. */
export function reword(message: string, inputs: readonly string[]): string {
  const names = inputsMeant(message, inputs);
  return rewordings
    .reduce((text, [pattern, replacement]) => text.replace(pattern, replacement), message)
    .replace(setting, (_, name) => `--input-format ${names.map((input) => `${input}.${name}`).join(' or ')}`);
}

/** A message opens with its input's name, or else names a file. Where that could be of several inputs, all are given. */
function inputsMeant(message: string, inputs: readonly string[]): string[] {
  const fits = inputs.map((input) => {
    const [name, where = ''] = splitAssignment(input) ?? [input];
    if (message.startsWith(`${name} (`) || message.startsWith(`${name}: `)) return { name, fit: Infinity };
    const start = where === '-' ? 'standard input' : where.replace(/^(\.{1,2}\/|~\/)+|[*?[{].*/g, '');
    return { name, fit: message.includes(start) ? start.length : -1 };
  });
  const best = Math.max(...fits.map(({ fit }) => fit));
  return fits.filter(({ fit }) => fit === best).map(({ name }) => name);
}

/** The cause under the option that it is about, or above the line of the query with a mark at its place. */
export function describeFinding({ path, offset, message }: Finding, query: string, inputs: readonly string[]): string {
  const [list, index, field] = path;
  const cause = reword(message, list === 'sources' ? inputs.slice(Number(index), Number(index) + 1) : inputs);
  if (isOptionPath(path)) return `${list}: ${cause}`;
  if (list === 'sinks') return `${field === 'key' ? '--key' : '--output'}: ${cause}`;
  if (list === 'sources') return `${field === 'columns' ? '--columns' : '--input'} ${inputs[Number(index)]}: ${cause}`;
  if (offset === undefined) return `query: ${cause}`;
  const lines = query.slice(0, offset).split('\n');
  const before = [...(lines.at(-1) ?? '')];
  const after = [...(query.slice(offset).split(/\r?\n/)[0] ?? '')];
  // A line that wraps would leave the mark under something else.
  const lead = (before.length > 45 ? `…${before.slice(-44).join('')}` : before.join('')).replaceAll('\t', ' ');
  const rest = after.length > 32 ? `${after.slice(0, 31).join('')}…` : after.join('');
  return `query:${lines.length}:${before.length + 1}: ${cause}\n  ${lead}${rest}\n  ${' '.repeat(stringWidth(lead))}^`;
}
