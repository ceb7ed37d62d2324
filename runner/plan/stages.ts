import { createHash } from 'node:crypto';
import { identifier } from '../duck/quote.ts';
import type { Job, Sink, Source, Window } from '../job.ts';
import type { BoundStep } from './bind-steps.ts';
import type { Flow, PlannedInput, Relation, RowStep, Stage, StreamQuery, WindowStage } from './plan.ts';
import { closedWindows, type StageDraft } from './windowed-step.ts';

/** Where the rows of a stream appear, and all that decides what they are. */
interface Stream {
  readonly stages: readonly Stage[];
  readonly lineage: string;
}

export function paneOf(windows: readonly Window[]): number {
  const gcd = (a: number, b: number): number => (b === 0 ? a : gcd(b, a % b));
  return windows.flatMap(({ size, every }) => [size, every]).reduce(gcd);
}

/** Joins steps, in their order, into stages. A row-wise step runs in every stage where its input appears. */
export class StageGraph {
  readonly stages: Stage[] = [];
  readonly #job: Job;
  readonly #streams = new Map<string, Stream>();
  readonly #stored: string[] = [];

  constructor(job: Job) {
    this.#job = job;
  }

  has(name: string): boolean {
    return this.#streams.has(name);
  }

  /** Whether every row of a stream is the result of a window. */
  isWindowed(name: string): boolean {
    return this.#stagesOf([name]).every((stage) => stage.kind === 'window');
  }

  addSource(source: PlannedInput<Source>): void {
    const stage: Stage = { kind: 'source', id: `${source.name.toLowerCase()}-read`, source, flow: emptyFlow() };
    const { location, eventTime } = source.input;
    const place = location?.kind === 'kafka' ? location.topic : 'file';
    this.stages.push(stage);
    this.#streams.set(source.name, { stages: [stage], lineage: digest([source.name, place, eventTime.column]) });
  }

  addRowStep(bound: BoundStep, step: RowStep): void {
    const stages = this.#stagesOf(bound.reads);
    for (const stage of stages) stage.flow.steps.push(step);
    this.#streams.set(step.name, { stages, lineage: this.#lineageOf(bound) });
  }

  addWindowedStep(bound: BoundStep, drafts: readonly StageDraft[]): void {
    const { name, windows } = bound.step;
    const upstream = bound.reads.map((read) => this.#streams.get(read)?.lineage);
    let previous: Stage | undefined;
    for (const draft of drafts) {
      const stage = this.#addStage(`${name.toLowerCase()}-${draft.role}`, name, windows, draft, previous);
      const columns = stage.inputs.map((input) => input.columns);
      this.#stored.push(
        digest([stage.id, stage.tasks, windows, columns, draft.basis, this.#values(draft.basis), upstream]),
      );
      previous = stage;
    }
    this.#streams.set(name, { stages: previous ? [previous] : [], lineage: this.#lineageOf(bound) });
  }

  addSink(sink: Sink, relation: Relation | null): void {
    const windowed = this.isWindowed(sink.from);
    const stages = this.#stagesOf([sink.from]);
    const [first] = stages;
    const shape = (relation ?? (first?.kind === 'window' ? first.query?.result : undefined))?.columns ?? [];
    const planned = { sink, columns: sink.columns ?? relation?.columns.map(({ name }) => name), shape, windowed };
    const scattered = stages.length > 1 || (first?.kind === 'window' && first.tasks > 1);
    if (!(relation && windowed && scattered && sink.location.kind === 'file')) {
      for (const stage of stages) stage.flow.sinks.push(planned);
      return;
    }

    // One file for each window needs the window's rows in one place.
    const id = `${sink.from.toLowerCase()}-collect`;
    const windows = stages.flatMap((stage) => (stage.kind === 'window' ? stage.windows : []));
    const feed = closedWindows(relation, `select * from ${identifier(relation.name)}`, false);
    const summary = 'the results of a closed window, for its file';
    const draft: StageDraft = { role: 'collect', tasks: 1, inputs: [{ stored: relation, feed }], summary, basis: '' };
    const collect = this.stages.find((stage) => stage.id === id) ?? this.#addStage(id, sink.from, windows, draft);
    collect.flow.sinks.push(planned);
  }

  fingerprint(): string {
    return digest(this.#stored);
  }

  #addStage(id: string, step: string, windows: readonly Window[], draft: StageDraft, previous?: Stage): WindowStage {
    const sendersOf = (feed: StreamQuery) =>
      previous ? [previous] : this.#stagesOf(feed.reads.map(({ name }) => name));
    for (const [input, { feed }] of draft.inputs.entries()) {
      for (const sender of sendersOf(feed)) sender.flow.feeds.push({ ...feed, step, stage: id, input });
    }
    const { role, tasks, merge, query, summary } = draft;
    const stage: WindowStage = {
      kind: 'window',
      id,
      step,
      role,
      tasks,
      windows,
      pane: paneOf(windows),
      inputs: draft.inputs.map(({ stored }) => stored),
      senders: [...new Set(draft.inputs.flatMap(({ feed }) => sendersOf(feed).map((sender) => sender.id)))],
      merge,
      query,
      summary,
      flow: emptyFlow(),
    };
    this.stages.push(stage);
    return stage;
  }

  #stagesOf(names: readonly string[]): Stage[] {
    return [...new Set(names.flatMap((name) => this.#streams.get(name)?.stages ?? []))];
  }

  #lineageOf({ step, text, reads }: BoundStep): string {
    const upstream = reads.map((read) => this.#streams.get(read)?.lineage);
    return digest([text.tokens, step.windows, this.#values(text.sql), upstream]);
  }

  #values(sql: string): unknown[] {
    return Object.entries(this.#job.params)
      .filter(([name]) => sql.includes(`getvariable('${name.toLowerCase()}')`))
      .sort(([a], [b]) => (a < b ? -1 : 1));
  }
}

function emptyFlow(): Flow {
  return { steps: [], feeds: [], sinks: [] };
}

function digest(parts: unknown): string {
  return createHash('sha256').update(JSON.stringify(parts)).digest('hex').slice(0, 16);
}
