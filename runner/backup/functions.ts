import { JobError } from '../errors.ts';
import { defineFunction, type Params, type WholeContext } from '../functions/define.ts';
import { parseObjectUrl } from '../manifest/place.ts';
import * as programs from './programs.ts';

const output = { backup: 'varchar not null', rows: 'bigint not null' } as const;

export const backup = defineFunction({
  input: {},
  output,
  async runAll(_, context) {
    const { params } = context;
    const keep = Number(params.keep ?? 7);
    if (!Number.isInteger(keep) || keep < 1) throw wrong('keep', 'a whole number of at least 1');
    const terms = termsOf(context);
    const id = textOf(params, 'id') ?? terms.store;
    const only = textOf(params, 'only')?.split(/\s*,\s*/);
    return [await programs.backUp({ ...terms, id, time: String(params.scheduledTime), keep, only })];
  },
});

export const restore = defineFunction({
  input: {},
  output,
  async runAll(_, context) {
    const { params } = context;
    const replication = Number(params.replication ?? 1);
    if (!Number.isInteger(replication) || replication < 1) throw wrong('replication', 'a whole number of at least 1');
    const shardKeys = JSON.parse(textOf(params, 'shardKeys') ?? '{}');
    return [await programs.restore({ ...termsOf(context), backup: textOf(params, 'backup'), shardKeys, replication })];
  },
});

function termsOf({ params, signal = new AbortController().signal, warn = () => {} }: WholeContext<undefined>) {
  const { engine } = params;
  const [store, path, endpoint, region, secret] = ['store', 'path', 'endpoint', 'region', 'secret'].map((name) =>
    textOf(params, name),
  );
  if (engine !== 'mongodb' && engine !== 'cassandra') throw wrong('engine', 'mongodb or cassandra');
  if (!store || !/^[a-z0-9][a-z0-9.-]*$/.test(store)) throw wrong('store', 'the name of a ShardedStore');
  const refusePath = (): never => {
    throw wrong('path', 'a folder or s3://bucket/prefix');
  };
  const place = { path: parseObjectUrl(path || refusePath(), refusePath) ?? String(path), endpoint, region, secret };
  return { engine, store, place, signal, warn } as const;
}

function textOf(params: Params, name: string): string | undefined {
  return params[name]?.toString();
}

function wrong(param: string, expected: string): JobError {
  return new JobError('InvalidSpec', `The parameter ${param} must be ${expected}.`, { permanent: true });
}
