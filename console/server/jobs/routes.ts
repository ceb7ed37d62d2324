import type { FastifyInstance, FastifyRequest } from 'fastify';
import { resume, runNow, suspend } from '../../../cli/cluster/actions.ts';
import type { ClusterClient } from '../../../cli/cluster/client.ts';
import { jobKinds } from '../../../crds/api.ts';
import { poll, sendLive, signalOf } from '../live.ts';
import type { LocalRun } from '../local-run.ts';
import { clusterOf, Refusal } from '../refusal.ts';
import { type Routes, visitorOf } from '../visitor.ts';
import { allNamespaces, type JobAction } from './api.ts';
import { RowReader } from './cluster-rows.ts';
import { explained, explaining } from './failures.ts';
import { JobMemories } from './job-memory.ts';
import { actionsOf, followJob, getJob, type JobAddress } from './job-view.ts';
import { followListing, namespacesOf } from './listing.ts';
import { jobRow, storeRow } from './rows.ts';
import { deadLettersOfRun, resultsOfRun, viewOfRun } from './run-view.ts';
import { readStore } from './store-view.ts';

const jobPath = '/jobs/:namespace/:kind(^stream$|^batch$)/:name';
const changes = { suspend, resume, run: runNow };

const queryOf = (properties: object) => ({ schema: { querystring: { type: 'object', properties } } });
const withSink = queryOf({ sink: { type: 'integer', minimum: 0, maximum: 31 } });
const withNamespace = queryOf({ namespace: { type: 'string', minLength: 1 } });
type OfSink = { Querystring: { sink?: number } };
type OfNamespace = { Querystring: { namespace?: string } };

const clientOf = (request: FastifyRequest): ClusterClient => clusterOf(visitorOf(request)).client;

async function asVisitor<T>(request: FastifyRequest, work: (client: ClusterClient) => Promise<T>): Promise<T> {
  const client = clientOf(request);
  return work(client).catch((error) => Promise.reject(explained(error, client)));
}

function addLists(app: FastifyInstance): void {
  const scopeOf = (request: FastifyRequest<OfNamespace>) => {
    const { client, namespace: usual } = clusterOf(visitorOf(request));
    const { namespace = usual } = request.query;
    return { client, namespace: namespace === allNamespaces ? undefined : namespace };
  };
  app.get('/namespaces', (request) => asVisitor(request, namespacesOf));
  app.get<OfNamespace>('/jobs', withNamespace, (request, reply) => {
    const scope = scopeOf(request);
    return sendLive(reply, (signal) => explaining(followListing(jobKinds, jobRow, { ...scope, signal }), scope.client));
  });
  app.get<OfNamespace>('/stores', withNamespace, (request, reply) => {
    const scope = scopeOf(request);
    return sendLive(reply, (signal) =>
      explaining(followListing(['ShardedStore'], storeRow, { ...scope, signal }), scope.client),
    );
  });
}

function addResources(app: FastifyInstance): void {
  const memories = new JobMemories();
  const reader = new RowReader();
  app.get<{ Params: { namespace: string; name: string } }>('/stores/:namespace/:name', (request, reply) => {
    const { namespace, name } = request.params;
    const read = () => asVisitor(request, (client) => readStore(client, namespace, name));
    return sendLive(reply, (signal) => poll(read, 3000, signal));
  });
  app.get<{ Params: JobAddress }>(jobPath, (request, reply) => {
    const client = clientOf(request);
    return sendLive(reply, (signal) =>
      explaining(followJob(visitorOf(request), request.params, memories, signal), client),
    );
  });
  app.get<{ Params: JobAddress } & OfSink>(`${jobPath}/results`, withSink, async (request, reply) => {
    const job = await asVisitor(request, (client) => getJob(client, request.params));
    return reader.results(visitorOf(request), job, request.query.sink, signalOf(reply));
  });
  app.get<{ Params: JobAddress }>(`${jobPath}/dead-letters`, async (request, reply) => {
    const job = await asVisitor(request, (client) => getJob(client, request.params));
    return reader.deadLetters(visitorOf(request), job, signalOf(reply));
  });
  for (const action of Object.keys(changes) as JobAction[]) {
    app.post<{ Params: JobAddress }>(`${jobPath}/${action}`, async (request, reply) => {
      await asVisitor(request, async (client) => {
        const job = await getJob(client, request.params);
        if (action === 'run' && !actionsOf(job).includes('run')) {
          throw new Refusal(409, 'Conflict', 'Only a batch job that is not suspended can be run now.');
        }
        await changes[action](client, job);
      });
      return reply.code(204).send();
    });
  }
}

function addRun(app: FastifyInstance): void {
  const runOf = (request: FastifyRequest): LocalRun => {
    const { run } = visitorOf(request);
    if (run) return run;
    throw new Refusal(404, 'NoRun', 'This console has no run. Start one with weir run --ui.');
  };
  app.get('/run', (request, reply) => {
    const run = runOf(request);
    return sendLive(reply, (signal) => poll(() => viewOfRun(run), 1000, signal));
  });
  app.get<OfSink>('/run/results', withSink, async (request) => resultsOfRun(runOf(request), request.query.sink));
  app.get('/run/dead-letters', async (request) => deadLettersOfRun(runOf(request)));
}

export const jobRoutes: Routes = async (app) => {
  addLists(app);
  addResources(app);
  addRun(app);
};
