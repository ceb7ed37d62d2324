import { Graph as Drawing, layout } from '@dagrejs/dagre';
import type { Graph } from '../../server/jobs/api.ts';

export const nodeSize = { width: 204, height: 76 };

interface Spot {
  x: number;
  y: number;
}

export interface Layout {
  width: number;
  height: number;
  /** The top left corner of each node. */
  corners: Map<string, Spot>;
  edges: (Graph['edges'][number] & { path: string; middle: Spot })[];
}

/** Smooth, and level at both ends of each piece, or upright if the graph runs downwards. */
function pathThrough(spots: readonly Spot[], downwards: boolean): string {
  const pieces = spots.map(({ x, y }, place) => {
    const from = spots[place - 1];
    if (!from) return `M${x} ${y}`;
    const [midX, midY] = [(from.x + x) / 2, (from.y + y) / 2];
    return downwards ? `C${from.x} ${midY} ${x} ${midY} ${x} ${y}` : `C${midX} ${from.y} ${midX} ${y} ${x} ${y}`;
  });
  return pieces.join('');
}

export function layOut({ nodes, edges }: Pick<Graph, 'nodes' | 'edges'>, downwards: boolean): Layout {
  const drawing = new Drawing().setGraph({
    rankdir: downwards ? 'TB' : 'LR',
    nodesep: 16,
    ranksep: downwards ? 40 : 68,
  });
  // The library keeps ids as the keys of objects, where not every text is safe.
  const keyOf = (id: string) => `n${nodes.findIndex((node) => node.id === id)}`;
  for (const { id } of nodes) drawing.setNode(keyOf(id), { ...nodeSize });
  for (const { from, to } of edges) drawing.setEdge(keyOf(from), keyOf(to), {});
  layout(drawing);

  const centreOf = (id: string): Spot => drawing.node(keyOf(id));
  const sideOf = (id: string, sign: number): Spot => {
    const { x, y } = centreOf(id);
    return downwards ? { x, y: y + (sign * nodeSize.height) / 2 } : { x: x + (sign * nodeSize.width) / 2, y };
  };
  const along = downwards ? 'y' : 'x';
  const half = (downwards ? nodeSize.height : nodeSize.width) / 2;
  const ranks = new Set(nodes.map(({ id }) => Math.round(centreOf(id)[along])));
  const { width = 0, height = 0 } = drawing.graph();
  return {
    width,
    height,
    corners: new Map(
      nodes.map(({ id }) => [id, { x: centreOf(id).x - nodeSize.width / 2, y: centreOf(id).y - nodeSize.height / 2 }]),
    ),
    edges: edges.map((edge) => {
      const bends: Spot[] = drawing.edge(keyOf(edge.from), keyOf(edge.to)).points.slice(1, -1);
      // An edge that passes a rank runs straight beside its nodes.
      const passes = bends
        .filter((spot) => ranks.has(Math.round(spot[along])))
        .flatMap((spot) => [-half, half].map((offset) => ({ ...spot, [along]: spot[along] + offset })));
      const [start, end] = [sideOf(edge.from, 1), sideOf(edge.to, -1)];
      const next = passes[0] ?? end;
      const middle = { x: (start.x + next.x) / 2, y: (start.y + next.y) / 2 };
      return { ...edge, path: pathThrough([start, ...passes, end], downwards), middle };
    }),
  };
}
