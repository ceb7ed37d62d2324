import stringWidth from 'string-width';

export interface TableColumn {
  readonly name: string;
  readonly numeric: boolean;
}

const escapes: Readonly<Record<string, string>> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };

/** Rows as aligned text under their names. */
export function drawTable(columns: readonly TableColumn[], rows: readonly (readonly (string | null)[])[]): string {
  const cells = [columns.map(({ name }) => name), ...rows].map((row) =>
    row.map((value) => {
      const text = harmless(value ?? 'null');
      return { text, width: stringWidth(text) };
    }),
  );
  const widths = columns.map((_, index) => Math.max(1, ...cells.map((row) => row[index]?.width ?? 0)));
  const [names, ...lines] = cells.map((row) =>
    row
      .map(({ text, width }, index) => {
        const padding = ' '.repeat((widths[index] ?? width) - width);
        return columns[index]?.numeric ? padding + text : text + padding;
      })
      .join('  ')
      .trimEnd(),
  );
  return `${[names, widths.map((width) => '─'.repeat(width)).join('  '), ...lines].join('\n')}\n`;
}

/** Data must not move the cursor, send the terminal commands or reverse the text around it. */
export function harmless(text: string): string {
  return text.replace(
    /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu,
    (character) => escapes[character] ?? `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}
