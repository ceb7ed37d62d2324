import type { Location } from '../../../runner/job.ts';
import { shelfBeside } from '../../../runner/letters/shelf.ts';
import type { FeedOptions, Rows } from './feed.ts';
import { fieldsOf } from './fields.ts';

export async function* shelfRows(location: Location, jobId: string, { limit }: FeedOptions): Rows {
  const shelf = await shelfBeside({ location }, jobId);
  try {
    const latest: string[] = [];
    for await (const { bytes } of shelf.read()) {
      const line = bytes.toString();
      if (fieldsOf(line).job === jobId && latest.push(line) > limit) latest.shift();
    }
    yield latest;
  } finally {
    await shelf.close();
  }
}
