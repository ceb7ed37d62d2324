/** What YAML would fold, drop or refuse, unless it is escaped. */
const unprintable = /[\p{Cc}\p{Cs}\u2028\u2029\ufeff\ufffe\uffff]/gu;
const otherThanText = /^(y|n|yes|no|on|off|true|false|null)$/i;

/** Any text as a YAML value that every parser reads as that text, also inside `{ }`. */
export function scalar(text: string): string {
  if (/^[A-Za-z_][\w./-]*$/.test(text) && !otherThanText.test(text)) return text;
  const escaped = (character: string) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return JSON.stringify(text).replace(unprintable, escaped);
}

/** Lines as one value, each on its own line of the file where that keeps them as they are. */
export function block(lines: readonly string[], indent: number): string {
  if (lines.some((line) => line.match(unprintable))) return scalar(lines.join('\n'));
  return ['|', ...lines.map((line) => ' '.repeat(indent) + line)].join('\n');
}

/** Plain data on one line, without the fields that are undefined. */
export function flow(value: unknown): string {
  if (typeof value === 'string') return scalar(value);
  if (Array.isArray(value)) return `[${value.map(flow).join(', ')}]`;
  if (typeof value !== 'object' || value === null) return String(value);
  const fields = Object.entries(value).filter(([, field]) => field !== undefined);
  return `{ ${fields.map(([name, field]) => `${scalar(name)}: ${flow(field)}`).join(', ')} }`;
}
