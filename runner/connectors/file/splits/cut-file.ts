import { type DataFile, withBytes } from '../../../formats/byte-stream.ts';
import { typeByExtension } from '../../../formats/dialect.ts';
import { cutParquet, footerOf, trailerBytes } from '../../../formats/pieces/cut-parquet.ts';
import { cutText } from '../../../formats/pieces/cut-text.ts';
import type { Cuts } from '../../../formats/pieces/piece.ts';
import { kindOfFile } from '../../../formats/read-files.ts';
import type { Shape } from '../../../formats/shape.ts';
import type { LoadContext } from '../../connector.ts';
import type { StoredFile, StoredFiles } from './stored-files.ts';

/** By its name, a file that can only be read from its start. */
export function isPacked({ name }: StoredFile): boolean {
  return /\.(gz|bz2|zstd?|xlsx)$/i.test(name);
}

export function isNamedParquet({ name }: StoredFile, { format }: Shape): boolean {
  return (format.type ?? typeByExtension(name)) === 'parquet';
}

/** The places at which a file can be cut, if there are any. In text they are about `spacing` bytes apart. */
export async function cutFile(
  files: StoredFiles,
  stored: StoredFile,
  spacing: number,
  shape: Shape,
  context: LoadContext,
): Promise<Cuts | undefined> {
  const { size } = stored;
  if (isPacked(stored) || size <= trailerBytes) return undefined;

  async function using<Result>(start: number, use: (file: DataFile) => Promise<Result>): Promise<Result | undefined> {
    const wanted = files.fileOf(stored, start > 0 ? [{ start, end: size }] : undefined);
    for await (const file of files.inTurn([wanted], context.signal)) return await use(file);
    return undefined;
  }

  const cuts = isNamedParquet(stored, shape)
    ? 'parquet'
    : await using(0, (file) =>
        withBytes(file, async (bytes, compressed) => {
          if (compressed) return undefined;
          const kind = kindOfFile(bytes, compressed, file, shape.format);
          if (kind === 'text') return cutText({ ...file, size }, bytes, spacing, shape, context);
          return kind === 'parquet' ? kind : undefined;
        }),
      );
  if (cuts !== 'parquet') return cuts;
  const footer = await using(size - trailerBytes, (file) => footerOf(file, size));
  return footer && using(footer.start, (file) => cutParquet(context.database, file, footer));
}
