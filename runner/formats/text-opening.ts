import type { ByteStream } from './byte-stream.ts';
import type { FileLoad } from './file-load.ts';
import { serialDayWarnings } from './header.ts';
import type { Layout } from './layout.ts';
import { distinctNames, normalName, positionsByName } from './names.ts';
import type { Shape } from './shape.ts';

/** The field of each declared column in delimited text. */
export function fieldPositions(shape: Shape, { header }: Layout): Map<string, number> {
  if (header) return positionsByName(shape, distinctNames(header));
  return new Map(shape.columns.map(({ name }, index) => [name, index]));
}

/** Warns and fails for what the first lines of a file show. */
export function reportOpening(load: FileLoad, layout: Layout, text: ByteStream): void {
  const { shape } = load;
  const { header } = layout;
  for (const warning of layout.warnings) load.warn(warning);
  if (!header) return;
  const positions = load.locate(distinctNames(header));
  for (const warning of serialDayWarnings(text, layout, shape, positions)) load.warn(warning);
  for (const name of shape.used) {
    const written = normalName(header[positions.get(name) ?? -1] ?? '');
    const copies = header.filter((other) => normalName(other) === written).length;
    if (written === normalName(name) && copies > 1)
      load.warn(`${copies} columns are named "${name}". The first is used.`);
  }
}
