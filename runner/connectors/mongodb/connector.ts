import { ManifestError } from '../../errors.ts';
import type { Input, Location, MongoLocation, Sink } from '../../job.ts';
import type { Connector } from '../connector.ts';
import { Connection } from './connection.ts';
import { declaredIndexes, ensureIndexes, wantedIndexes } from './indexes.ts';
import { CollectionInput } from './input.ts';
import { CollectionOutput } from './output.ts';
import { filtersOf, isPlainName } from './query.ts';
import { readShardKey } from './shard-key.ts';
import { WatchedCollection } from './watched-input.ts';

export const mongoConnector: Connector = {
  input: openInput,

  async follow(source, journal) {
    const input = await openInput(source);
    return input.connection.orClose(async () => new WatchedCollection(source, input, journal));
  },

  async output(sink, context) {
    const location = collectionAt(sink.location);
    const key = keyOf(sink);
    const indexes = declaredIndexes(location, sink.specPath);
    const connection = await Connection.open(location);
    return connection.orClose(async () => {
      const shardKey = await readShardKey(connection, context);
      await ensureIndexes(connection, wantedIndexes(indexes, key, shardKey), context);
      return new CollectionOutput(sink, key, shardKey, connection, context);
    });
  },
};

async function openInput(input: Input): Promise<CollectionInput> {
  const location = collectionAt(input.location);
  const filters = filtersOf(input, location.filter);
  const connection = await Connection.open(location);
  return connection.orClose(() => CollectionInput.open(input, connection, filters));
}

function collectionAt(location: Location | undefined): MongoLocation {
  if (location?.kind !== 'mongodb') throw new Error(`a place of kind ${location?.kind} is no collection`);
  return location;
}

function keyOf({ key = ['_id'], specPath }: Sink): readonly string[] {
  const unfit = key.find((name) => !isPlainName(name));
  if (unfit === undefined) return key;
  const message = `MongoDB would take the key "${unfit}" for a path or an operator. Give it a name without "." or a leading "$".`;
  throw new ManifestError([{ path: [...specPath, 'key'], message }]);
}
