import { join } from 'node:path';
import { describe } from 'vitest';
import { testFolder } from '../../testing/run.ts';
import { connectorContract } from '../testing/contract.ts';

describe.each(['jsonl', 'csv', 'parquet'])('a %s file', (extension) =>
  connectorContract({
    place: () => ({ kind: 'file', path: join(testFolder(), `things.${extension}`) }),
    // No folder can be made below a file.
    unreachable: () => ({
      location: { kind: 'file', path: join(import.meta.filename, `things.${extension}`) },
      named: import.meta.filename,
    }),
    rerun: 'replaces',
  }),
);
