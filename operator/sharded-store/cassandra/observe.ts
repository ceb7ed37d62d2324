import type { Client, types } from 'cassandra-driver';
import { inTime } from '../deadline.ts';
import type { Access, Site } from '../engine.ts';
import { addressOf, type Connections, causeOf, isWrongLogin, type Target } from './connections.ts';
import { askAgent } from './node/agent.ts';
import { type Catalog, dataCenter, type Seen, type SeenNode, type View } from './seen.ts';

/** The work goes on beyond this, so that a slow login is there for the next look. */
const patienceMs = 4000;
const mostRows = 20_000;

export async function observe(site: Site, access: Access, connections: Connections): Promise<Seen> {
  const targets = site.members.filter(addressOf).map((member) => ({ site, member, access }));
  // The driver would go on logging in at the address of a pod that is gone, whoever has it next.
  connections.keepOnly(targets.filter(({ member }) => member.ready));
  // Reports come first: a node that waits for an order must be judged by what the ring said after it stopped.
  const reports = await Promise.all(
    targets.map(({ member }) =>
      askAgent({ name: member.name, address: addressOf(member) as string }, access.memberKey).catch(() => undefined),
    ),
  );
  const nodes = await Promise.all(
    targets.map(async (target, at): Promise<SeenNode> => {
      const report = reports[at];
      if (report?.running === false || !target.member.ready) return { report };
      // Only a signed report shows that the address is still the member's, and may be sent a password.
      if (!report && !connections.has(target)) return {};
      try {
        const leaving = report?.volume === 'leaving';
        return {
          report,
          view: await inTime(
            patienceMs,
            connections.use(target, (client) => viewOf(client, leaving)),
          ),
        };
      } catch (error) {
        return { report, failure: { wrongLogin: isWrongLogin(error), message: causeOf(error).message } };
      }
    }),
  );
  const witness = targets.find((_, at) => nodes[at]?.view);
  return {
    nodes: Object.fromEntries(targets.map(({ member }, at) => [member.name, nodes[at] as SeenNode])),
    catalog: witness && (await inTime(patienceMs, catalogOf(witness, connections)).catch(() => undefined)),
  };
}

async function rowsOf(client: Client, query: string, ...values: string[]): Promise<types.Row[]> {
  const rows: types.Row[] = [];
  for await (const row of await client.execute(query, values)) {
    if (rows.push(row) > mostRows) throw new Error(`It answers with more than ${mostRows} rows.`);
  }
  return rows;
}

async function viewOf(client: Client, leaving: boolean): Promise<View> {
  const [[local], peers, gossip, streams] = await Promise.all([
    rowsOf(
      client,
      "select host_id, broadcast_address, tokens, release_version, schema_version from system.local where key = 'local'",
    ),
    rowsOf(client, 'select host_id, peer, tokens from system.peers_v2'),
    rowsOf(client, 'select address, status_with_port, load from system_views.gossip_info'),
    leaving ? rowsOf(client, 'select operation, status, progress_percentage from system_views.streaming') : [],
  ]);
  if (!local) throw new Error('system.local is empty.');
  const sending = streams.findLast((row) => row.operation === 'Unbootstrap' && row.status !== 'failure');
  return {
    id: String(local.host_id),
    address: String(local.broadcast_address),
    tokens: local.tokens ?? [],
    version: local.release_version,
    schema: String(local.schema_version),
    peers: peers
      .filter((row) => row.host_id && row.tokens?.length)
      .map((row) => ({ id: String(row.host_id), address: String(row.peer), tokens: row.tokens })),
    gossip: gossip.map((row) => ({
      address: String(row.address),
      status: row.status_with_port?.split(',')[0] ?? '',
      bytes: row.load ? Math.round(Number(row.load)) : undefined,
    })),
    sentPercent: sending && Math.floor(sending.progress_percentage),
  };
}

export async function factorsOf(client: Client): Promise<Record<string, number>> {
  const rows = await rowsOf(client, 'select keyspace_name, replication from system_schema.keyspaces');
  return Object.fromEntries(
    rows
      .filter(({ replication }) => !replication.class.endsWith('LocalStrategy'))
      .map(({ keyspace_name, replication }) => [
        keyspace_name,
        Number.parseInt(replication[dataCenter] ?? replication.replication_factor ?? '0', 10),
      ]),
  );
}

function catalogOf(target: Target, connections: Connections): Promise<Catalog> {
  const { username } = target.access.application;
  return connections.use(target, async (client) => {
    const [factors, [stock], grants] = await Promise.all([
      factorsOf(client),
      rowsOf(client, "select can_login from system_auth.roles where role = 'cassandra'"),
      rowsOf(client, 'select resource, permissions from system_auth.role_permissions where role = ?', username),
    ]);
    const holds = (resource: string, permission: string): boolean =>
      grants.some((row) => row.resource === resource && row.permissions?.includes(permission));
    return {
      factors,
      stockLogin: stock?.can_login === true,
      application: holds('data', 'CREATE') && (await connections.admitsApplication(target)),
      granted: Object.keys(factors).filter(
        (name) => holds(`data/${name}`, 'MODIFY') || holds(`data/${name}/*`, 'MODIFY'),
      ),
    };
  });
}
