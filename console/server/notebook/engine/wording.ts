import { reword } from '../../../../cli/sql/findings.ts';
import { isOutOfMemory, stepFailure } from '../../../../runner/duck/faults.ts';
import { JobError, ManifestError } from '../../../../runner/errors.ts';
import { describePlace } from '../../../../runner/manifest/place.ts';
import { QueryError } from '../failure.ts';
import { outOfMemory } from '../processes/overruns.ts';
import { isDuckError } from './first-rows.ts';
import type { NamedInput } from './messages.ts';

/** From the words of `weir sql`, which has options, to those of a cell, which has comments. */
const rewordings: readonly (readonly [RegExp, string])[] = [
  [/that --input names/, 'of its sources'],
  [/Pass it as --input NAME=PATH, .*/, "Name a file of the console's folder plainly, as in: from 'sales.csv'"],
  [/ Add one with --input NAME=WHERE\./, ''],
  [/^this is not a query\..*/, 'A notebook only reads, and this is not a query. Start it with select, from or with.'],
  [/^a query cannot list the catalogue\..*/, 'A query cannot list the sources. They are listed beside the notebook.'],
  [/as in --columns '([^']*)'\./, 'with a line such as: -- columns: $1'],
  [/\b([Dd]eclare) --columns\b/, '$1 them in a line "-- columns: NAME=LIST"'],
  [/ If the column has another name there, add that to aliases\./, ''],
  [/, or make the input optional/, ''],
];

export function inCellWords(message: string, inputs: readonly NamedInput[]): string {
  const places = inputs.map(({ name, location, files }) => `${name}=${files?.[0] ?? describePlace(location)}`);
  const text = rewordings.reduce((said, [from, to]) => said.replace(from, to), reword(message, places));
  const setting = /--input-format (\S*\w)/.exec(text)?.[1];
  if (!setting) return text;
  return `${text.replaceAll('--input-format ', '').replace(/\.?$/, '.')} To set it, add this line to the cell: -- format: ${setting}=VALUE`;
}

/** Nothing for a fault in Weir itself. */
export function asQueryError(error: unknown, inputs: readonly NamedInput[]): QueryError | undefined {
  if (error instanceof QueryError) return error;
  if (isOutOfMemory(error)) return outOfMemory();
  if (error instanceof JobError) return new QueryError('source', inCellWords(error.message, inputs));
  if (isDuckError(error)) return new QueryError('query', inCellWords(stepFailure('query', error).message, inputs));
  const finding = error instanceof ManifestError && error.findings[0];
  if (!finding) return undefined;
  const { path, offset, message } = finding;
  const input = path[0] === 'sources' && inputs[Number(path[1])];
  if (input) return new QueryError('source', `${input.name}: ${inCellWords(message, [input])}`);
  return new QueryError('query', inCellWords(message, inputs), offset === undefined ? undefined : { from: offset });
}
