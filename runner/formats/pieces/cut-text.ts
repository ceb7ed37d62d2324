import type { LoadContext } from '../../connectors/connector.ts';
import { type ByteStream, type DataFile, withBytes } from '../byte-stream.ts';
import { FileLoad } from '../file-load.ts';
import { detectLayout } from '../layout.ts';
import { asPlainText } from '../plain-text.ts';
import { rereading } from '../read-files.ts';
import type { Shape } from '../shape.ts';
import { rehearseText } from '../text-loader.ts';
import { type Cuts, storedLayout } from './piece.ts';
import { RecordStarts } from './record-starts.ts';
import { hasPlainLineEnds, storedOffsets } from './stored-offsets.ts';

/** Finds places about `spacing` bytes apart to cut an uncompressed text file, and guesses all that its load would. */
export async function cutText(
  file: DataFile & { readonly size: number },
  bytes: ByteStream,
  spacing: number,
  shape: Shape,
  context: LoadContext,
): Promise<Cuts | undefined> {
  const warnings: string[] = [];
  const load = new FileLoad(file, shape, '', { ...context, warn: (message) => void warnings.push(message) });
  const text = await asPlainText(bytes, file, shape.format, (message) => load.warn(message));
  if (!text.storage || !hasPlainLineEnds(text.storage())) return undefined;
  const layout = detectLayout(text, file, shape.format, shape);
  const spellings = await rehearseText(load, layout, text, rereading(context.database, file, shape.format));

  const search = new RecordStarts(layout, spacing);
  for await (const chunk of text.chunks) {
    context.signal.throwIfAborted();
    context.database.garbage.collectIfGrown();
    search.add(chunk);
  }
  const starts = search.end();

  const storage = text.storage();
  const later = starts.map(({ line }) => line);
  const laterOffsets =
    storage.encoding === 'utf-8'
      ? starts.map(({ offset }) => storage.markBytes + offset)
      : await withBytes(file, ({ chunks }) => storedOffsets(chunks, storage, later));
  const offsets = [storage.markBytes, ...laterOffsets];
  return {
    offsets,
    piece: (from, to) => ({
      kind: 'text',
      start: offsets[from] as number,
      end: offsets[to] ?? file.size,
      line: later[from - 1] ?? 1,
      storage,
      layout: storedLayout(layout),
      spellings,
      warnings: from === 0 ? warnings : [],
    }),
  };
}
