import type { Location } from '../../job.ts';
import type { Connector } from '../connector.ts';
import { fileLocation } from '../file/connector.ts';
import { FollowedFiles } from '../file/watch/followed-files.ts';
import { Bucket } from './bucket.ts';
import { ObjectOutput } from './object-output.ts';
import { objectStore } from './object-store.ts';
import { objectsInput } from './objects-input.ts';

export const s3Connector: Connector = {
  input: (input) => withBucket(input.location, (bucket) => objectsInput(bucket, input)),
  follow: (source, journal) =>
    withBucket(source.location, async (bucket) => new FollowedFiles(objectStore(bucket), source, journal, 0)),
  output: (sink, context) => withBucket(sink.location, (bucket) => ObjectOutput.open(bucket, sink, context)),
};

/** What `open` returns closes the bucket. */
async function withBucket<Opened>(
  location: Location | undefined,
  open: (bucket: Bucket) => Promise<Opened>,
): Promise<Opened> {
  const bucket = await Bucket.open(fileLocation(location));
  try {
    return await open(bucket);
  } catch (error) {
    bucket.close();
    throw error;
  }
}
