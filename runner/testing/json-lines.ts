/** The rows of a text in JSON Lines, typed as loosely as `JSON.parse` leaves them. */
export function jsonLines(text: string): ReturnType<typeof JSON.parse>[] {
  return text.split('\n').flatMap((line) => (line ? [JSON.parse(line)] : []));
}
