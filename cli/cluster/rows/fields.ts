export type Fields = Record<string, unknown>;

const stringOrNumber = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;

/** A row's JSON object. Numbers that a double would round become text, and any other row is the one field `value`. */
export function fieldsOf(row: string): Fields {
  if (!isJsonObject(row)) return { value: row };
  return JSON.parse(row.replace(stringOrNumber, (token) => (wouldRound(token) ? `"${token}"` : token)));
}

/** One line of JSON that keeps the row's own spelling. */
export function jsonLineOf(row: string): string {
  if (!isJsonObject(row)) return safeJson({ value: row });
  return escapeControls(row.trim().replace(/[\r\n\t]+/g, ' '));
}

/** JSON leaves some characters as they are that would drive a terminal. */
export function safeJson(value: unknown, indent?: number): string {
  return escapeControls(JSON.stringify(value, null, indent));
}

export function isJsonObject(text: string): boolean {
  try {
    return /^\s*\{/.test(text) && Boolean(JSON.parse(text));
  } catch {
    return false;
  }
}

function wouldRound(token: string): boolean {
  return !token.startsWith('"') && token.length > 15 && String(Number(token)) !== token && !/e/i.test(token);
}

function escapeControls(json: string): string {
  const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return json.replace(/[\u007f-\u009f\u2028\u2029\u202a-\u202e\u2066-\u2069]/g, escaped);
}
