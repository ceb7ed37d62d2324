import { drawTable, harmless } from '../../runner/connectors/standard/table.ts';
import type { Paint } from '../cluster/paint.ts';
import { counted } from '../figures.ts';
import type { OutputVerdict, Verdict } from './case.ts';
import type { Change, Differences, ShownRow } from './differences.ts';

const longestValue = 40;
const columnsShown = 10;
const labels = {
  passed: ['green', 'PASS'],
  updated: ['yellow', 'UPDATED'],
  failed: ['red', 'FAIL'],
  invalid: ['red', 'INVALID'],
} as const;

export function describeVerdict({ name, place, outcome, problems, warnings, outputs }: Verdict, paint: Paint): string {
  const [colour, label] = labels[outcome];
  const details = [
    ...problems.map(harmless),
    ...outputs.flatMap((output) => describeOutput(output, paint)),
    ...warnings.map((warning) => `Warning: ${harmless(warning)}`),
  ];
  const title = `${paint(label, colour)} ${harmless(name)}${place ? ` (${harmless(place)})` : ''}`;
  return [title, ...details.map((line) => `  ${line}`.trimEnd())].join('\n');
}

export function tally(verdicts: readonly Verdict[]): Record<Verdict['outcome'], number> {
  const counts = { passed: 0, updated: 0, failed: 0, invalid: 0 };
  for (const { outcome } of verdicts) counts[outcome]++;
  return counts;
}

export function summarise(verdicts: readonly Verdict[]): string {
  const counts = Object.entries(tally(verdicts)).filter(([, count]) => count > 0);
  const hasDifferences = verdicts.some(({ outputs }) => outputs.some(({ outcome }) => outcome === 'failed'));
  const advice = hasDifferences ? ' Where the new result is the right one, --update writes it.' : '';
  return `${counted(verdicts.length, 'case')}: ${counts.map(([name, count]) => `${count} ${name}`).join(', ')}.${advice}`;
}

function describeOutput({ name, file, outcome, rows, problems, differences }: OutputVerdict, paint: Paint): string[] {
  const verb = { passed: 'as in', updated: 'written to', failed: 'not as in' }[outcome];
  return [
    harmless(`${name}: ${counted(rows, 'row')}, ${verb} ${file}`),
    ...problems.map((problem) => `  ${harmless(problem)}`),
    ...(differences ? drawDifferences(differences, paint).map((line) => `  ${line}`) : []),
  ];
}

/** One table, in which - marks what was expected and + what came. */
function drawDifferences({ columns, missing, unexpected, changed, order }: Differences, paint: Paint): string[] {
  const changes = order ? [order] : changed.first;
  const differing = columns.filter(({ name }) => changes.some((change) => change.columns.includes(name)));
  const kept = new Set([...new Set([...columns.slice(0, 3), ...differing, ...columns])].slice(0, columnsShown));
  const cells = (row: ShownRow, other?: ShownRow, only?: Change['columns']) =>
    columns.flatMap((column, at) => {
      if (!kept.has(column)) return [];
      return only && !only.includes(column.name) ? '' : showValue(row[at] ?? null, column.isText, other?.[at]);
    });
  const rows = [
    ...missing.first.map((row) => ['- missing', ...cells(row)]),
    ...unexpected.first.map((row) => ['+ unexpected', ...cells(row)]),
    ...changes.flatMap(({ expected, actual, columns: only }) => [
      ['- expected', ...cells(expected, actual)],
      ['+ but got', ...cells(actual, expected, order ? undefined : only)],
    ]),
  ];
  const names = ['', ...columns.filter((column) => kept.has(column)).map(({ name }) => name)];
  const table = drawTable(
    names.map((name) => ({ name, numeric: false })),
    rows,
  );
  const kinds = Object.entries({ missing, unexpected, changed }).filter(([, { count }]) => count > 0);
  const counts = kinds.map(
    ([kind, { count, first }]) => `${count} ${kind}${count > first.length ? ` (${first.length} shown)` : ''}`,
  );
  const hidden = columns.length > kept.size ? ` ${counted(columns.length - kept.size, 'column')} left out.` : '';
  return [
    `${order ? `The rows are right, but their order differs from row ${order.row} on` : counts.join(', ')}.${hidden}`,
    ...table
      .trimEnd()
      .split('\n')
      .map((line) => (line.startsWith('-') ? paint(line, 'red') : line.startsWith('+') ? paint(line, 'green') : line)),
  ];
}

/** Text is in quotes, to tell it from null and to show its spaces. A long value is cut around its first difference. */
function showValue(value: string | null, isText: boolean, other?: string | null): string {
  if (value === null) return 'null';
  const [characters, others] = [[...value], [...(other ?? value)]];
  const differsAt = other && other !== value ? [...characters, ''].findIndex((one, at) => one !== others[at]) : 0;
  const start = differsAt >= longestValue - 5 ? differsAt - 15 : 0;
  const part = characters.slice(start, start + longestValue).join('');
  const clipped = `${start > 0 ? '…' : ''}${part}${start + longestValue < characters.length ? '…' : ''}`;
  return isText ? JSON.stringify(clipped) : clipped;
}
