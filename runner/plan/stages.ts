import { createHash } from 'node:crypto';
import { identifier } from '../duck/quote.ts';
import { isDatabase, type Job, nameInDatabase, type Sink, type Source, type Window } from '../job.ts';
import type { BoundStep } from './bind-steps.ts';
import type { CallStep, Flow, PlannedInput, Relation, RowStep, ShuffleStage, Stage } from './plan.ts';
import { closedWindows, type StageDraft } from './windowed-step.ts';

/** Where the rows of a stream appear, and all that decides what they are. */
interface Stream {
  readonly stages: readonly Stage[];
  readonly lineage: string;
}

function gcd(a: number, b: number): number {
  return b === 0 ? a : gcd(b, a % b);
}

/** Sessions and keyed state have no panes, and act on every millisecond. */
export function paneOf(windows: readonly Window[]): number {
  const lengths = windows.flatMap(({ size, every, session }) => (session ? [] : [size, every]));
  return lengths.length > 0 ? lengths.reduce(gcd) : 1;
}

/** Joins steps, in their order, into stages. A row-wise step runs in every stage where its input appears. */
export class StageGraph {
  readonly #stages: Stage[] = [];
  readonly #job: Job;
  readonly #streams = new Map<string, Stream>();
  readonly #stored: string[] = [];

  constructor(job: Job) {
    this.#job = job;
  }

  has(name: string): boolean {
    return this.#streams.has(name);
  }

  /** Whether every row of a stream is the result of a window that all keys share. */
  isWindowed(name: string): boolean {
    return this.#stagesOf([name]).every(
      (stage) => stage.kind === 'shuffle' && ['merge', 'rows', 'gather'].includes(stage.role),
    );
  }

  addSource(source: PlannedInput<Source>): void {
    const stage: Stage = {
      kind: 'source',
      id: `${source.name.toLowerCase()}-read`,
      index: this.#stages.length,
      source,
      flow: emptyFlow(),
    };
    const { location, eventTime } = source.input;
    const table = isDatabase(location) ? `${location.kind}:${nameInDatabase(location)}` : undefined;
    const place = location?.kind === 'kafka' ? location.topic : (table ?? 'file');
    this.#stages.push(stage);
    this.#streams.set(source.name, {
      stages: [stage],
      lineage: digest([source.name, place, eventTime.column, source.input.fromRecord]),
    });
  }

  addRowStep(bound: BoundStep, step: RowStep | CallStep, spread?: StageDraft): void {
    const stages = spread ? [this.#addStateful(bound, spread)] : this.#stagesOf(bound.reads);
    for (const stage of stages) stage.flow.steps.push(step);
    this.#streams.set(step.name, { stages, lineage: this.#lineageOf(bound) });
  }

  /** For a step that runs in stages of its own, one after another. */
  addStatefulStep(bound: BoundStep, drafts: readonly StageDraft[]): void {
    let previous: Stage | undefined;
    for (const draft of drafts) previous = this.#addStateful(bound, draft, previous);
    this.#streams.set(bound.step.name, { stages: previous ? [previous] : [], lineage: this.#lineageOf(bound) });
  }

  addSink(sink: Sink, relation: Relation | null): void {
    const windowed = this.isWindowed(sink.from);
    const stages = this.#stagesOf([sink.from]);
    const [first] = stages;
    const shape = (relation ?? (first?.kind === 'shuffle' ? first.query?.result : undefined))?.columns ?? [];
    const windows = stages.flatMap((stage) => (stage.kind === 'shuffle' ? stage.windows : []));
    const spans = windowed ? new Set(windows.map(({ span }) => span)).size : 0;
    const planned = { sink, columns: sink.columns ?? relation?.columns.map(({ name }) => name), shape, spans };
    const scattered = stages.length > 1 || (first?.kind === 'shuffle' && first.tasks > 1);
    if (!(relation && windowed && scattered && sink.location.kind === 'file')) {
      for (const stage of stages) stage.flow.sinks.push(planned);
      return;
    }

    // One file for each window needs the window's rows in one place.
    const id = `${sink.from.toLowerCase()}-collect`;
    const feed = closedWindows(relation, `select * from ${identifier(relation.name)}`, false);
    const summary = 'the results of a closed window, for its file';
    const draft: StageDraft = { role: 'collect', tasks: 1, inputs: [{ stored: relation, feed }], summary, basis: '' };
    const collect = this.#stages.find((stage) => stage.id === id) ?? this.#addStage(id, sink.from, windows, draft);
    collect.flow.sinks.push(planned);
  }

  finish(): { stages: Stage[]; fingerprint: string } {
    const shuffles = this.#stages.filter((stage) => stage.kind === 'shuffle');
    // A spread stage passes watermarks on, so rows are late for it when they would be for the stages after it.
    for (const stage of shuffles.toReversed().filter(({ role }) => role === 'spread')) {
      const panes = shuffles
        .filter(({ senders }) => senders.includes(stage.id))
        .map(({ pane }) => pane)
        .filter(Number.isFinite);
      stage.pane = panes.length > 0 ? panes.reduce(gcd) : Number.POSITIVE_INFINITY;
    }
    return { stages: this.#stages, fingerprint: digest(this.#stored) };
  }

  #addStateful({ step, reads }: BoundStep, draft: StageDraft, previous?: Stage): ShuffleStage {
    const { name, windows } = step;
    const stage = this.#addStage(`${name.toLowerCase()}-${draft.role}`, name, windows, draft, previous);
    const upstream = reads.map((read) => this.#streams.get(read)?.lineage);
    const columns = stage.inputs.map((input) => input.columns);
    this.#stored.push(
      digest([stage.id, stage.tasks, windows, columns, draft.basis, this.#values(draft.basis), upstream]),
    );
    return stage;
  }

  #addStage(id: string, step: string, windows: readonly Window[], draft: StageDraft, previous?: Stage): ShuffleStage {
    const senders = new Set<string>();
    for (const [input, { feed }] of draft.inputs.entries()) {
      if (!feed) continue;
      for (const sender of previous ? [previous] : this.#stagesOf(feed.reads.map(({ name }) => name))) {
        sender.flow.feeds.push({ ...feed, step, stage: id, input });
        senders.add(sender.id);
      }
    }
    const { role, tasks, call, passes, merge, query, summary } = draft;
    const stage: ShuffleStage = {
      kind: 'shuffle',
      id,
      step,
      role,
      tasks,
      windows,
      pane: paneOf(windows),
      inputs: draft.inputs.map(({ stored }) => stored),
      senders: [...senders],
      call,
      passes,
      merge,
      query,
      summary,
      flow: emptyFlow(),
    };
    this.#stages.push(stage);
    return stage;
  }

  #stagesOf(names: readonly string[]): Stage[] {
    return [...new Set(names.flatMap((name) => this.#streams.get(name)?.stages ?? []))];
  }

  #lineageOf({ step, text, reads, call }: BoundStep): string {
    const upstream = reads.map((read) => this.#streams.get(read)?.lineage);
    const own = call ? this.#ofFunction(call) : this.#values(text.sql);
    return digest([text.tokens, step.windows, step.call?.function, own, upstream]);
  }

  /** A function's code may be mended under its state. Its version and the parameters that it names may not change. */
  #ofFunction({ definition }: CallStep): unknown[] {
    const code = Object.values(definition)
      .filter((member) => typeof member === 'function')
      .join();
    const named = new Set(code.match(/\w+/g));
    const values = Object.entries(this.#job.params).filter(([name]) => named.has(name));
    return ['version' in definition ? definition.version : null, values.sort(([a], [b]) => (a < b ? -1 : 1))];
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
