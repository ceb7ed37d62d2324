import type { FastifyReply } from 'fastify';
import { memoryLimit } from '../../../runner/duck/limits.ts';
import { JobError, messageOf } from '../../../runner/errors.ts';
import { signalOf } from '../live.ts';
import { Refusal } from '../refusal.ts';
import { type Routes, visitorOf } from '../visitor.ts';
import {
  type DownloadRequest,
  type JobRequest,
  type QueryFailure,
  type QueryRequest,
  rejectedHeader,
  type SourceGroup,
  type SourceList,
} from './api.ts';
import { Downloads } from './downloads.ts';
import { failureOf, QueryError } from './failure.ts';
import { limitsOf } from './limits.ts';
import { ProcessPool } from './processes/pool.ts';
import { type Asking, Queries } from './queries.ts';
import { addSavingRoutes } from './saving/routes.ts';
import { Catalogue } from './sources/catalogue.ts';

const text = { type: 'string', maxLength: 1000 };
const sql = { type: 'string', maxLength: 100_000 };
const fields = (required: object, optional = {}) => ({
  type: 'object',
  properties: { ...required, ...optional },
  required: Object.keys(required),
});
const schema = (query: object, body?: object) => ({
  schema: { querystring: fields(query, { namespace: text }), ...(body && { body }) },
});
const mediaTypes = {
  csv: 'text/csv; charset=utf-8',
  jsonl: 'application/jsonl',
  parquet: 'application/vnd.apache.parquet',
};

export const notebookRoutes: Routes = async (app, { setting }) => {
  const environment = { ...process.env };
  const limits = limitsOf(environment, memoryLimit());
  const pool = new ProcessPool({ limits, folder: setting.folder, environment });
  const queries = new Queries(pool, limits, environment);
  const downloads = new Downloads(limits.diskBytes);
  app.addHook('onClose', () => pool.close());

  const askingOf = (reply: FastifyReply): Asking => {
    const { namespace } = reply.request.query as { namespace?: string };
    return { catalogue: new Catalogue(visitorOf(reply.request), namespace, environment), signal: signalOf(reply) };
  };
  /** A query that fails is an answer like any other. */
  const attempt = <Result>(reply: FastifyReply, query: string, work: (asking: Asking) => Promise<Result>) => {
    const asking = askingOf(reply);
    return work(asking).catch((error) => failureOf(expected(error, asking.signal), query));
  };

  app.get('/notebook/sources', schema({}), async (request, reply): Promise<SourceList> => {
    pool.warmUp(visitorOf(request));
    const { milliseconds, rows, downloadRows } = limits;
    return {
      groups: await askingOf(reply).catalogue.groups(),
      limits: { seconds: milliseconds / 1000, rows, downloadRows },
    };
  });

  app.get<{ Querystring: { group: string } }>(
    '/notebook/sources/tables',
    schema({ group: text }),
    async (request, reply): Promise<SourceGroup> => {
      const { group: id } = request.query;
      const asking = askingOf(reply);
      const store = (await asking.catalogue.inCluster()).stores.find(({ name }) => id === `ShardedStore/${name}`);
      if (!store)
        throw new Refusal(404, 'NotFound', `There is no ${id} in the namespace "${asking.catalogue.namespace}".`);
      const tables = await queries
        .tables(asking, store)
        .catch((error) => ({ sources: [], notice: expected(error, asking.signal).message }));
      return { id, kind: 'store', title: store.name, ...tables };
    },
  );

  app.get<{ Querystring: { name: string } }>(
    '/notebook/sources/columns',
    schema({ name: text }),
    async (request, reply) => {
      const answer = await attempt(reply, '', (asking) => queries.columns(asking, request.query.name));
      if ('outcome' in answer)
        throw new Refusal(answer.reason === 'forbidden' ? 403 : 422, 'Unreadable', answer.message);
      return answer;
    },
  );

  app.post<{ Body: QueryRequest }>('/notebook/query', schema({}, fields({ sql })), ({ body }, reply) =>
    attempt(reply, body.sql, (asking) => queries.rows(asking, body.sql)),
  );

  const download = fields({ sql, format: { enum: Object.keys(mediaTypes) } });
  app.post<{ Body: DownloadRequest }>('/notebook/download', schema({}, download), async ({ body }, reply) => {
    const answer = await attempt(reply, body.sql, async (asking) => {
      const { file, rejected } = await queries.download(asking, body);
      const held = await downloads.hold(asking.catalogue.visitor.user, file);
      if (asking.signal.aborted) held.stream.destroy();
      asking.signal.throwIfAborted();
      return { ...held, rejected };
    });
    if ('outcome' in answer) return reply.code(422).send(answer satisfies QueryFailure);
    reply.type(mediaTypes[body.format]).header('content-disposition', `attachment; filename="result.${body.format}"`);
    return reply.header(rejectedHeader, answer.rejected).header('content-length', answer.bytes).send(answer.stream);
  });

  const job = fields({ sql, name: text }, { kind: { enum: ['BatchJob', 'StreamJob'] } });
  app.post<{ Body: JobRequest }>('/notebook/job', schema({}, job), ({ body }, reply) =>
    attempt(reply, body.sql, (asking) => queries.job(asking, body)),
  );

  addSavingRoutes(app);
};

/** Throws whatever is not a failure of the query. */
function expected(error: unknown, signal: AbortSignal): QueryError {
  if (error instanceof QueryError) return error;
  if (error instanceof JobError && error.reason === 'Unauthorized')
    throw new Refusal(401, error.reason, messageOf(error));
  if (error instanceof JobError)
    return new QueryError(error.reason === 'Forbidden' ? 'forbidden' : 'source', error.message);
  throw signal.aborted && !(error instanceof Refusal)
    ? new Refusal(409, 'Cancelled', 'The query was cancelled.')
    : error;
}
