import stringWidth from 'string-width';
import { drawTable, harmless } from '../../runner/connectors/standard/table.ts';
import type { Origin } from '../../runner/dead-letter.ts';
import { describeOrigin } from '../../runner/dead-letter.ts';
import { CauseTally } from '../../runner/formats/causes.ts';
import { counted } from '../figures.ts';
import { print } from '../print.ts';
import type { StoredLetter } from './stored-letter.ts';

export interface ListingOptions {
  readonly limit?: number;
  /** The terminal's width, or nothing for JSON Lines. */
  readonly width?: number;
}

const usualRows = 20;
const causesShown = 10;
const printedAtOnce = 64 * 1024;
const names = ['time', 'kind', 'input', 'origin', 'cause', 'row'];

/** Prints letters to standard output, and gives the number that it saw. */
export async function printLetters(letters: AsyncIterable<StoredLetter>, options: ListingOptions): Promise<number> {
  const { width, limit } = options;
  if (width === undefined) return printJson(letters, limit ?? Number.POSITIVE_INFINITY);
  const { text, count } = await drawLetters(letters, width, limit ?? usualRows);
  if (count > 0) await print(text);
  return count;
}

/** JSON would leave some control characters as they are. Escaped, they mean the same to a program. */
export function asJsonLine({ json, rowId }: StoredLetter): string {
  return harmless(JSON.stringify({ ...json, rowId }));
}

async function printJson(letters: AsyncIterable<StoredLetter>, limit: number): Promise<number> {
  let count = 0;
  let waiting = '';
  try {
    for await (const letter of letters) {
      if (++count <= limit) waiting += `\n${asJsonLine(letter)}`;
      if (count >= limit) break;
      if (waiting.length < printedAtOnce) continue;
      const lines = waiting.slice(1);
      waiting = '';
      if (!(await print(lines))) break;
    }
  } finally {
    if (waiting) await print(waiting.slice(1));
  }
  return count;
}

/** The first letters as a table, and then all of them counted by cause. */
export async function drawLetters(
  letters: AsyncIterable<StoredLetter> | Iterable<StoredLetter>,
  width: number,
  limit: number,
): Promise<{ text: string; count: number }> {
  const rows: string[][] = [];
  const causes = new CauseTally();
  let late = 0;
  for await (const letter of letters) {
    if (rows.length < limit) rows.push(cellsOf(letter, width));
    causes.add(letter.step === undefined ? letter.cause : `${letter.step}: ${letter.cause}`);
    if (letter.kind === 'late') late++;
  }
  const { total, ranked } = causes;
  const shown = ranked.slice(0, causesShown).map(({ count, example }) => [String(count), clip(example, width - 11)]);
  const others = total - shown.reduce((sum, [count]) => sum + Number(count), 0);
  if (others > 0) shown.push([String(others), 'other causes']);
  const columns = [
    { name: 'letters', numeric: true },
    { name: 'cause, by its first example', numeric: false },
  ];
  const more = total > rows.length ? `\nThe first ${rows.length} are shown: use --limit or a filter for others.` : '';
  const summary = `${counted(total, 'dead letter')}: ${total - late} rejected, ${late} late.${more}`;
  const tables = [...(rows.length > 0 ? [drawRows(rows, width)] : []), drawTable(columns, shown)];
  return { text: [...tables, summary].join('\n'), count: total };
}

function cellsOf({ time, kind, input, step, origin, cause, raw }: StoredLetter, width: number): string[] {
  const row = raw ? Buffer.from(raw.subarray(0, width * 4)).toString() : 'null';
  const when = new Date(time).toISOString().replace(/\.\d+Z$/, 'Z');
  const refuser = step === undefined ? '' : `${step}: `;
  return [when, kind, clip(input, 24), clip(briefly(origin), 40), clip(refuser + cause, width), clip(row, width)];
}

/** The cause and the row share what is left of the width. Where that is too little, each gets a line of its own. */
function drawRows(rows: readonly string[][], width: number): string {
  const table = (cells: readonly string[][]) =>
    drawTable(
      names.slice(0, cells[0]?.length).map((name) => ({ name, numeric: false })),
      cells,
    );
  const [head = '', rule = '', ...lines] = table(rows.map((row) => row.slice(0, 4))).split('\n');
  const left = width - stringWidth(rule) - 5;
  if (left >= 70) {
    const causeWidth = rows.reduce((most, row) => Math.max(most, stringWidth(row[4] ?? '')), 5);
    const forCause = Math.min(causeWidth, Math.ceil(left * 0.6));
    return table(rows.map((row) => [...row.slice(0, 4), clip(row[4], forCause), clip(row[5], left - forCause)]));
  }
  const entries = rows.map(
    (row, index) => `${lines[index]}\n  cause  ${clip(row[4], width - 10)}\n  row    ${clip(row[5], width - 10)}\n`,
  );
  return `${head}\n${rule}\n${entries.join('')}`;
}

function briefly(origin: Origin): string {
  if (origin.kind === 'kafka') return `${origin.topic}[${origin.partition}]@${origin.offset}`;
  if (origin.kind === 'window') return `window from ${origin.start}`;
  if (origin.kind === 'mongodb' || origin.kind === 'cassandra') return `${origin.name} ${origin.key ?? ''}`.trimEnd();
  const whole = describeOrigin(origin);
  return whole.length > 32 ? `…${whole.slice(-31)}` : whole;
}

function clip(text = '', width = 0): string {
  const safe = harmless(text.slice(0, Math.max(0, width) * 4));
  if (text.length <= width * 4 && stringWidth(safe) <= width) return safe;
  let kept = '';
  let used = 1;
  for (const character of safe) {
    used += stringWidth(character);
    if (used > width) break;
    kept += character;
  }
  return `${kept}…`;
}
