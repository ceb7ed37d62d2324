import { createHash } from 'node:crypto';
import type { Database } from '../../duck/database.ts';
import { JobError } from '../../errors.ts';
import { inferColumns } from '../../formats/read-files.ts';
import type { Input } from '../../job.ts';
import { didYouMean } from '../../suggest.ts';
import type { BoundedInput } from '../connector.ts';
import { FileSet } from '../file/file-set.ts';
import { fixedPart } from '../file/skipped-names.ts';
import { withSplits } from '../file/splits/split-files.ts';
import type { Bucket } from './bucket.ts';
import { findObjects } from './find-objects.ts';
import { ObjectCopies } from './object-copies.ts';

/** The objects that a path names at this moment. */
export async function objectsInput(bucket: Bucket, input: Input): Promise<BoundedInput> {
  const objects = await findObjects(bucket).catch((error) => {
    if (input.optional && error instanceof JobError && error.reason === 'BucketMissing') return [];
    throw error;
  });
  if (objects.length === 0 && !input.optional) throw await missingObject(bucket, input.name);
  let opened: { copies: ObjectCopies; set: FileSet } | undefined;

  function open({ scratch }: Database): { copies: ObjectCopies; set: FileSet } {
    const copies = opened?.copies ?? new ObjectCopies(bucket, objects, scratch);
    opened ??= { copies, set: new FileSet(copies.files, copies) };
    return opened;
  }

  const whole: BoundedInput = {
    inferColumns(database, glance) {
      const { copies } = open(database);
      return inferColumns(database, copies.inTurn(copies.files, undefined, true), input.format, glance);
    },
    load: async (shape, table, context) => void (await open(context.database).set.load(shape, table, context)),
    originals: (shape, rows, database) => open(database).set.originals(shape, rows, database),
    async version() {
      const hash = createHash('sha256');
      for (const { key, etag } of objects) hash.update(JSON.stringify([key, etag]));
      return hash.digest('hex');
    },
    async close() {
      opened?.set.close();
      await opened?.copies.close();
      bucket.close();
    },
  };
  return withSplits(whole, (database) => open(database).copies);
}

async function missingObject(bucket: Bucket, input: string): Promise<JobError> {
  const { key } = bucket;
  const folder = fixedPart(key).replace(/[^/]*\/?$/, '');
  const beside = await bucket
    .send('list', folder, (client, { Bucket }) => client.listObjectsV2({ Bucket, Prefix: folder, Delimiter: '/' }))
    .catch(() => undefined);
  const names = [...(beside?.Contents ?? []), ...(beside?.CommonPrefixes ?? []).map(({ Prefix }) => ({ Key: Prefix }))];
  const others = names.map(({ Key = '' }) => Key.slice(folder.length)).filter((name) => folder + name !== key);
  const advice = didYouMean(key.slice(folder.length), others) || ' Check the path, or mark the input optional.';
  const problem = fixedPart(key) === key ? 'there is no object at or below' : 'no object matches';
  return new JobError('FileNotFound', `${input}: ${problem} ${bucket.urlOf(key)}.${advice}`, { permanent: true });
}
