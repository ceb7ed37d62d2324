import { withoutPasswords } from '../../../crds/credentials.ts';
import type { PlanNode, WorkerPlan } from '../../../crds/worker.ts';
import type { Graph, GraphNode } from './api.ts';
import type { Outline, Place } from './outline.ts';

const placeNames = new Map(
  Object.entries({ kafka: 'Kafka', mongodb: 'MongoDB', cassandra: 'Cassandra', file: 'File', standard: 'Standard' }),
);

export function addressOf(place: Place | undefined): string | undefined {
  const address = place?.topic ?? place?.collection ?? place?.table ?? place?.path;
  return address && withoutPasswords(address);
}

function placeNode(id: string, kind: 'source' | 'table' | 'sink', title: string, place?: Place): GraphNode {
  const noun = place?.kind === 'standard' ? (kind === 'sink' ? 'output' : 'input') : kind;
  const where = place?.path?.startsWith('s3://') ? 'S3' : placeNames.get(place?.kind ?? '');
  const caption = where ? `${where} ${noun}` : noun.charAt(0).toUpperCase() + noun.slice(1);
  return { id, kind, title, caption, detail: place?.topic ? `topic ${place.topic}` : addressOf(place) };
}

/** A worker's plan has no addresses, since anyone may ask for it. They are added from the spec. */
export function graphOfPlan({ nodes, edges }: WorkerPlan, { inputs, sinks }: Outline): Graph {
  const shuffled = new Set(edges.filter(({ kind }) => kind === 'shuffle').map(({ to }) => to));
  const nodeOf = (node: PlanNode): GraphNode => {
    const { id, name } = node;
    if (node.kind === 'phase')
      return { id, kind: 'phase', title: name, caption: 'Phase', detail: node.steps.join(', ') };
    if (node.kind === 'stage') {
      const tasks = node.tasks === undefined ? 'by partition' : `${node.tasks} task${node.tasks === 1 ? '' : 's'}`;
      const isNamesake = node.steps.every((step) => step === name);
      const steps = isNamesake ? (shuffled.has(id) ? node.state : 'reads and checks rows') : node.steps.join(' → ');
      return { id, kind: 'stage', title: name, caption: `Stage · ${tasks}`, detail: steps };
    }
    const { place } = (node.kind === 'sink' ? sinks[node.index] : inputs.find((input) => input.name === name)) ?? {};
    return placeNode(id, node.kind, name, place ?? (node.place && { kind: node.place }));
  };
  return { from: 'plan', nodes: nodes.map(nodeOf), edges };
}

/** The names that stand where a query reads a table. */
function namesIn(sql: string): string[] {
  const tokens = sql.match(/--.*|\/\*[\s\S]*?(?:\*\/|$)|'[^']*'|"[^"]*"|[$\w]+|\S/g) ?? [];
  const words = tokens.filter((token) => !/^(--|\/\*|')/.test(token)).map((token) => token.toLowerCase());
  const isInFrom: boolean[] = [false];
  return words.flatMap((word, place) => {
    const isTable = isInFrom.at(-1) && /^(from|join|pivot|unpivot|,|\()$/.test(words[place - 1] ?? '');
    if (word === '(') isInFrom.push(false);
    else if (word === ')') isInFrom.pop();
    else if (/^(from|join|pivot|unpivot)$/.test(word)) isInFrom.splice(-1, 1, true);
    else if (/^(select|where|group|having|qualify|window|order|limit)$/.test(word)) isInFrom.splice(-1, 1, false);
    return isTable ? [word.replaceAll('"', '')] : [];
  });
}

/** Without a worker there is no plan, and the console plans nothing itself: that would open the job's places. */
export function graphOfSpec({ inputs, steps, sinks }: Outline): Graph {
  const idOf = (name: string): string => `named:${name.toLowerCase()}`;
  const nodes = inputs.map(({ name, kind, place }) => placeNode(idOf(name), kind, name, place));
  const edges: Graph['edges'][number][] = [];
  const connect = (names: readonly string[], to: string, kind: 'read' | 'write'): void => {
    const senders = nodes.filter(({ id }) => names.some((name) => idOf(name) === id));
    edges.push(...senders.map(({ id }) => ({ from: id, to, kind })));
  };
  for (const { name, sql, from, detail } of steps) {
    connect(from ?? namesIn(sql ?? ''), idOf(name), 'read');
    nodes.push({ id: idOf(name), kind: 'step', title: name, caption: sql ? 'SQL step' : 'Step', detail });
  }
  sinks.forEach(({ from, place }, index) => {
    connect([from], `sink:${index}`, 'write');
    nodes.push(placeNode(`sink:${index}`, 'sink', from, place));
  });
  return { from: 'spec', nodes: [...new Map(nodes.map((node) => [node.id, node])).values()], edges };
}
