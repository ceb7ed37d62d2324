import { Bucket } from '../connectors/s3/bucket.ts';
import { checkedBody } from '../connectors/s3/uploads.ts';
import type { FileLocation } from '../job.ts';
import type { Shelf } from './shelf.ts';

/** An object cannot grow, so each lot of letters gets its own, and a pod that is killed loses none. */
export async function bucketShelf(location: FileLocation): Promise<Shelf> {
  const bucket = await Bucket.open(location);
  const fixed = bucket.key.split(/\{\w+\}/)[0] as string;
  const prefix = `${fixed.slice(0, fixed.lastIndexOf('/') + 1)}.weir/dead-letters/`;
  return {
    name: bucket.urlOf(prefix),
    async put(run, first, lines) {
      const key = `${prefix}${run}-${String(first).padStart(10, '0')}.jsonl`;
      const body = checkedBody(Buffer.from(`${lines.join('\n')}\n`));
      await bucket.send('write', key, (s3, at) =>
        s3.putObject({ ...at, ...body, ContentType: 'application/x-ndjson' }),
      );
    },
    async *read() {
      const objects = await bucket.list(prefix, (key) => key.endsWith('.jsonl'));
      for (const key of objects.map((object) => object.key).sort()) {
        const text = await bucket.send('read', key, async (s3, at) =>
          (await s3.getObject(at)).Body?.transformToString(),
        );
        for (const [index, line] of (text ?? '').split('\n').entries()) {
          if (line.trim()) yield { bytes: Buffer.from(line), place: `${bucket.urlOf(key)}:${index + 1}` };
        }
      }
    },
    close: async () => bucket.close(),
  };
}
