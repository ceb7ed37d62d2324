import type { Format } from '../../crds/schema/places.ts';
import { literal } from '../duck/quote.ts';

// A spreadsheet computes a cell that starts in one of these ways, unless an apostrophe comes first. Text that has
// apostrophes there already gets one more, so that taking one away always gives it back.
const opening = String.raw`^'*[ \t\r\n]*[=+\-@]`;
// These are safe as they are: a number, a sign alone, and a handle such as @ada.
const harmless = String.raw`^'*([+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?|[=+\-@]|@\w+)$`;

/** Spreadsheets open text with commas or semicolons. TSV is mostly for programs, which would see the apostrophe. */
export function escapesFormulas(format: Format, delimiter: string): boolean {
  return format.escapeFormulas ?? (delimiter === ',' || delimiter === ';');
}

export function escapeFormula(text: string): string {
  return isFormula(text) ? `'${text}` : text;
}

export function unescapeFormula(text: string): string {
  return text.startsWith("'") && isFormula(text) ? text.slice(1) : text;
}

export function escapeFormulaSql(text: string): string {
  return `case when ${text} < 'A' and ${isFormulaSql(text)} then '''' || ${text} else ${text} end`;
}

export function unescapeFormulaSql(text: string): string {
  return `case when starts_with(${text}, '''') and ${isFormulaSql(text)} then ${text}[2:] else ${text} end`;
}

function isFormula(text: string): boolean {
  return new RegExp(opening).test(text) && !new RegExp(harmless).test(text);
}

function isFormulaSql(text: string): string {
  return `regexp_matches(${text}, ${literal(opening)}) and not regexp_matches(${text}, ${literal(harmless)})`;
}
