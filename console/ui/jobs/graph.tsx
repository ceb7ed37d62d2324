import './graph.css';
import { type ReactNode, useId, useLayoutEffect, useMemo, useRef, useState } from 'react';
import type { Graph, GraphNode, Task } from '../../server/jobs/api.ts';
import { rough } from '../kit/format.ts';
import { Card } from '../kit/page.tsx';
import { layOut, nodeSize } from './graph-layout.ts';
import { loadOf } from './stage-load.ts';

/** Below this a graph's text is too small, so it scrolls instead. */
const leastScale = 0.8;
const narrowWidth = 620;
const edgeLabels: Partial<Record<string, string>> = { shuffle: 'shuffle', lookup: 'look-up' };

interface GraphProps {
  graph: Graph;
  tasks: readonly Task[];
}

function Node({ node, graph, tasks }: GraphProps & { node: GraphNode }): ReactNode {
  const load = loadOf(node.id, tasks);
  const receivers = graph.edges
    .filter(({ from }) => from === node.id)
    .flatMap(({ to }) => graph.nodes.filter(({ id }) => id === to))
    .map(({ title, kind }) => `the ${kind} ${title}`);
  return (
    <div className="node" data-kind={node.kind} data-skewed={load?.skew !== undefined}>
      <div className="node-caption">
        <span>{node.caption}</span>
        {load && <span className="node-rate">{rough(load.rowsPerSecond)}/s</span>}
      </div>
      <strong title={node.title}>{node.title}</strong>
      <span title={node.detail}>{node.detail}</span>
      {load?.skew && <span className="node-flag">Skewed</span>}
      {receivers.length > 0 && <span className="unseen">Sends to {receivers.join(' and ')}.</span>}
    </div>
  );
}

export function JobGraph({ graph, tasks }: GraphProps): ReactNode {
  const frame = useRef<HTMLDivElement>(null);
  const arrow = useId();
  const [room, setRoom] = useState(0);
  useLayoutEffect(() => {
    const measure = () => setRoom(frame.current?.clientWidth ?? 0);
    const observer = new ResizeObserver(measure);
    if (frame.current) observer.observe(frame.current);
    measure();
    return () => observer.disconnect();
  }, []);

  // Each update brings an equal graph as a new object.
  const shape = JSON.stringify(graph);
  const downwards = room < narrowWidth;
  const { width, height, corners, edges } = useMemo(() => layOut(JSON.parse(shape), downwards), [shape, downwards]);
  const zoom = Math.max(leastScale, Math.min(1, (room - 2) / width));
  const title = graph.from === 'plan' ? 'Stages' : 'Steps';
  return (
    <Card title={title} aside={graph.from === 'spec' && 'from the spec; a running worker shows its stages'}>
      {/* biome-ignore lint/a11y/useSemanticElements: it is no part of a form */}
      <div
        ref={frame}
        className="graph-frame"
        // biome-ignore lint/a11y/noNoninteractiveTabindex: a keyboard must be able to scroll it
        tabIndex={0}
        role="group"
        aria-label={`Graph of the ${title.toLowerCase()}`}
      >
        <div className="graph" style={{ width, height, zoom }}>
          <svg width={width} height={height} aria-hidden="true">
            <marker id={arrow} viewBox="0 0 8 8" refX="8" refY="4" markerWidth="5" markerHeight="5" orient="auto">
              <path d="M0 0 8 4 0 8z" />
            </marker>
            {edges.map(({ from, to, kind, path, middle }) => (
              <g key={`${from} ${to}`} data-kind={kind}>
                <path d={path} markerEnd={`url(#${arrow})`} />
                <text x={middle.x + (downwards ? 26 : -2)} y={middle.y - (downwards ? -2 : 7)}>
                  {edgeLabels[kind]}
                </text>
              </g>
            ))}
          </svg>
          <ol>
            {graph.nodes.map((node) => (
              <li key={node.id} style={{ ...nodeSize, left: corners.get(node.id)?.x, top: corners.get(node.id)?.y }}>
                <Node node={node} graph={graph} tasks={tasks} />
              </li>
            ))}
          </ol>
        </div>
      </div>
    </Card>
  );
}
