import stringWidth from 'string-width';

/** What takes a terminal from one picture to the next. Lines that would scroll the first away are left out. */
export function redraw(lines: readonly string[], { columns, rows }: { columns: number; rows: number }): string {
  let room = (rows || 24) - 2;
  const shown = lines.filter((line) => {
    room -= Math.max(1, Math.ceil(stringWidth(line) / (columns || 80)));
    return room >= 0;
  });
  if (shown.length < lines.length) shown.push(`… and ${lines.length - shown.length} more lines`);
  // Only what is left of the last picture is erased, since clearing the screen would flicker.
  return `\u001b[H${shown.map((line) => `${line}\u001b[K`).join('\n')}\u001b[J`;
}
