import { setTimeout as sleep } from 'node:timers/promises';
import { resourceKinds } from '../../../crds/api.ts';
import { keyOf } from '../../../operator/kube/resources.ts';
import { print } from '../../print.ts';
import { hasStatus } from '../client.ts';
import { findResource, labelOf, watchResource } from '../find.ts';
import type { Resource } from '../resources.ts';
import { safeJson } from '../rows/fields.ts';
import { type CommandOptions, type Session, withCluster } from '../session.ts';
import { summarize } from '../summary.ts';
import { drawDetail } from './detail.ts';
import { inspect } from './inspect.ts';
import { drawOverview } from './overview.ts';
import { redraw } from './screen.ts';

interface StatusOptions extends CommandOptions {
  readonly allNamespaces?: boolean;
  readonly watch?: boolean;
}

interface View {
  readonly json: object;
  draw(now: number): string[];
}

/** `look` shows the latest that `follow` has brought. `follow` ends when there is no more to see. */
interface Subject {
  look(): Promise<View>;
  follow(): Promise<unknown>;
  readonly pauseMs: number;
}

const reportOf = (resource: Resource) => ({ ...summarize(resource), status: resource.status ?? {} });

export function status(name: string | undefined, options: StatusOptions): Promise<void> {
  return withCluster(options, async (session) => {
    const namespace = options.allNamespaces ? undefined : session.client.namespace;
    const subject = await (name === undefined ? all(session, namespace) : one(session, name, namespace));
    if (options.watch) return watch(session, subject);
    const { json, draw } = await subject.look();
    await print(session.asJson ? safeJson(json, 2) : draw(Date.now()).join('\n'));
  });
}

async function all({ client, signal, paint, say }: Session, namespace: string | undefined): Promise<Subject> {
  const lists = await Promise.allSettled(resourceKinds.map((kind) => client.list(kind, { namespace })));
  const failures = lists.flatMap((list) => (list.status === 'rejected' ? [list.reason] : []));
  const fault = failures.find((error) => failures.length === lists.length || !hasStatus(error, 403));
  if (fault) throw fault;
  const known = new Map<Resource['kind'], Resource[]>();
  for (const [index, kind] of resourceKinds.entries()) {
    const list = lists[index];
    if (list?.status === 'fulfilled') known.set(kind, list.value);
    else say(`${kind}s are left out, since you may not list them.`);
  }
  const none = namespace
    ? `There are no jobs or stores in the namespace "${namespace}". Name another with -n, or see all with -A.`
    : 'There are no jobs or stores in the cluster. weir init writes a job to start from.';
  return {
    pauseMs: 250,
    async look() {
      const resources = [...known.values()].flat().sort((a, b) => keyOf(a).localeCompare(keyOf(b), 'en'));
      const draw = (now: number) => (resources.length > 0 ? drawOverview(resources, !namespace, paint, now) : [none]);
      return { json: { items: resources.map(reportOf) }, draw };
    },
    follow: () =>
      Promise.all(
        [...known.keys()].map(async (kind) => {
          for await (const items of client.watch(kind, { namespace }, signal)) known.set(kind, items);
        }),
      ),
  };
}

async function one({ client, signal, paint, say }: Session, name: string, namespace?: string): Promise<Subject> {
  let latest = await findResource(client, name, namespace);
  let inspection = await inspect(client, latest);
  let isFresh = true;
  return {
    pauseMs: 2000,
    async look() {
      // The watch decides when an outage has lasted too long.
      if (!isFresh) inspection = await inspect(client, latest).catch(() => inspection);
      isFresh = false;
      const json = { ...reportOf(latest), pods: inspection.pods, events: inspection.events };
      return { json, draw: (now) => drawDetail(latest, inspection, paint, now) };
    },
    async follow() {
      for await (const resource of watchResource(client, latest, signal)) {
        if (resource) latest = resource;
        else say(`${labelOf(latest)} has been deleted.`);
      }
    },
  };
}

/** A terminal's picture is redrawn. Anywhere else, each change is printed after the last. */
async function watch({ asJson, signal }: Session, subject: Subject): Promise<void> {
  const inPlace = process.stdout.isTTY && !asJson && process.env.TERM !== 'dumb';
  const began = Date.now();
  const ended = new AbortController();
  const following = subject.follow().finally(() => ended.abort());
  following.catch(() => {});
  // Scrolling keeps what the screen showed.
  if (inPlace) await print('\n'.repeat(Math.max(0, process.stdout.rows - 2)));
  for (let shown: string | undefined; !signal.aborted && !ended.signal.aborted; ) {
    const { json, draw } = await subject.look();
    const text = asJson
      ? safeJson(json)
      : inPlace
        ? redraw(draw(Date.now()), process.stdout)
        : `${draw(Date.now()).join('\n')}\n`;
    // Ages change by themselves, which is no news in a file.
    const news = asJson || inPlace ? text : draw(began).join('\n');
    if (news !== shown && !ended.signal.aborted && !(await print(text))) return;
    shown = news;
    await sleep(subject.pauseMs, undefined, { signal: ended.signal }).catch(() => {});
  }
  await following;
}
