// A shard crashes if it is asked to route a retryable write, so the relay sends these to their shards itself. The shards
// keep the record of which statements have run, as they do under mongos.
import type { Document } from 'mongodb';
import { mostStaleRetries } from '../cluster.ts';
import { codeOf, codes, Failure, staleCodes, succeeded } from '../failures.ts';
import type { Placement } from '../placement.ts';
import { RawDocument } from '../raw-document.ts';
import { chunksOf, keyOfDocument, keyOfQuery } from '../shard-keys.ts';
import { sequenceOf, statementsOf } from '../wire.ts';
import type { Request } from './command.ts';

const listNames: Readonly<Record<string, string>> = { insert: 'documents', update: 'updates', delete: 'deletes' };

interface Statement {
  readonly index: number;
  readonly body: RawDocument;
}

/** Statements that go together. If they go to several shards there is only one, and to none it is refused. */
interface Batch {
  readonly shards: readonly string[];
  readonly statements: Statement[];
}

export async function retryableWrite(request: Request): Promise<Document> {
  const { placements, namespace, name, body } = request;
  const ordered = body.get('ordered') !== false;
  let pending = statementsOf(request, listNames[name] ?? '').map((body, index) => ({ index, body }));
  const outcomes: Document[] = [];
  const hasStopped = (): boolean => ordered && outcomes.some(({ writeErrors }) => writeErrors?.length > 0);

  for (let attempt = 0; pending.length > 0 && !hasStopped(); attempt++) {
    const placement = await placements.forWriting(namespace);
    const batches = batchesOf(pending, await shardsOf(request, placement, pending), ordered);
    pending = [];
    for (const batch of batches) {
      if (hasStopped()) break;
      const { done, stale, cause } =
        ordered && pending.length > 0 ? { done: [], stale: batch.statements } : await send(request, placement, batch);
      if (cause && attempt >= 5 * mostStaleRetries) throw new Failure(RawDocument.of({ ...cause, ok: 0 }));
      outcomes.push(...done);
      pending = pending.concat(stale);
    }
    if (pending.length > 0) placements.forget(namespace);
  }

  const sum = (field: string): number => outcomes.reduce((total, outcome) => total + (outcome[field] ?? 0), 0);
  const all = (field: string): Document[] | undefined => {
    const items = outcomes.flatMap((outcome) => outcome[field] ?? []).sort((a, b) => a.index - b.index);
    return items.length > 0 ? items : undefined;
  };
  return {
    n: sum('n'),
    nModified: name === 'update' ? sum('nModified') : undefined,
    upserted: all('upserted'),
    writeErrors: all('writeErrors'),
    writeConcernError: all('writeConcernError')?.[0],
  };
}

async function shardsOf({ cluster, name }: Request, placement: Placement, pending: Statement[]): Promise<string[][]> {
  const { sharding } = placement;
  const owners = [...placement.owners.keys()];
  if (!sharding) return pending.map(() => owners);
  const keys = pending.map(({ body }) =>
    name === 'insert' ? keyOfDocument(body, sharding.key) : keyOfQuery(body.get('q') ?? {}, sharding.key),
  );
  const found = keys.filter((key) => key !== undefined);
  const chunks = owners.length > 1 ? (await chunksOf(cluster, sharding, found)).reverse() : [];
  return pending.map(({ body }, at) => {
    if (keys[at]) return [chunks.pop()?.shard ?? (owners[0] as string)];
    return !body.get('upsert') && keyOfQuery(body.get('q') ?? {}, { _id: 1 }) ? owners : [];
  });
}

function batchesOf(statements: readonly Statement[], targets: readonly string[][], ordered: boolean): Batch[] {
  const batches: Batch[] = [];
  for (const [at, statement] of statements.entries()) {
    const shards = targets[at] ?? [];
    const fits = (batch: Batch): boolean => shards.length === 1 && batch.shards.join() === shards[0];
    const open = (ordered ? batches.slice(-1) : batches).find(fits);
    if (open) open.statements.push(statement);
    else batches.push({ shards, statements: [statement] });
  }
  return batches;
}

async function send(
  { cluster, name, body }: Request,
  { owners }: Placement,
  { shards, statements }: Batch,
): Promise<{ done: Document[]; stale: Statement[]; cause?: Document }> {
  if (shards.length === 0) return { done: statements.map(untargetable), stale: [] };
  const list = listNames[name] ?? '';
  const bodies = statements.map((statement) => statement.body);
  const command = body.without(list).with({ stmtIds: statements.map(({ index }) => index) });
  const delivery = { repeatable: true, sequences: [sequenceOf(list, bodies)] };
  const sent = shards.map(async (shard): Promise<Document> => {
    const { reply } = await cluster.onShard(shard, command.with(owners.get(shard) ?? {}), delivery);
    const code = codeOf(reply);
    if (staleCodes.includes(code)) return { writeErrors: [{ index: 0, code, errmsg: reply.get('errmsg') }] };
    return succeeded(reply).decoded();
  });
  const replies = await Promise.all(sent);

  // A shard runs nothing after the statement at which it finds the routing outdated.
  const cause = replies.flatMap((reply) => reply.writeErrors ?? []).find(({ code }) => staleCodes.includes(code));
  const ran = cause?.index ?? statements.length;
  const renumbered = (items: Document[] = []): Document[] =>
    items.filter(({ index }) => index < ran).map((item) => ({ ...item, index: statements[item.index]?.index }));
  const done = replies.map((reply) => ({
    ...reply,
    upserted: renumbered(reply.upserted),
    writeErrors: renumbered(reply.writeErrors),
  }));
  return { done: ran > 0 ? done : [], stale: statements.slice(ran), cause };
}

function untargetable({ index, body }: Statement): Document {
  const error = body.get('upsert')
    ? { code: codes.ShardKeyNotFound, errmsg: 'Failed to target upsert by query :: could not extract exact shard key' }
    : { code: codes.InvalidOptions, errmsg: 'A single write on a sharded collection must match _id or the shard key' };
  return { writeErrors: [{ index, ...error }] };
}
