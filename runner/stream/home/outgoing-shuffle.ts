import type { Outgoing } from '../../connectors/kafka/protocol.ts';
import type { Database } from '../../duck/database.ts';
import { isQueryFault, stepFailure } from '../../duck/faults.ts';
import type { Feed, Relation, ShuffleStage, Stage } from '../../plan/plan.ts';
import { combinedPartials, routedPartials } from '../../plan/routing.ts';
import { floorTime, type Mark } from '../engine/marks.ts';
import type { FillTable } from '../engine/outbox.ts';
import type { Cause } from './cause.ts';
import { writeByTask } from './parquet.ts';
import { announcementRecord, fileRecords } from './records.ts';
import type { Session } from './session.ts';

/** A spread stage is there for costly work, which it must be able to take a little at a time. */
const rowsPerSpreadFile = 4096;

/** Each file has a fixed cost, so rows wait for more. Counting batches bounds the memory of wide rows, and raw ones are widest. */
const mostHeld = { groups: { rows: 150_000, batches: 32 }, raw: { rows: 64_000, batches: 4 } };

/** Combining costs about a third of what shuffling does, so it must save as much. */
const combining = { mostDistinct: 0.7, rowsWorthChecking: 50_000 };

const tablePurpose = 'outgoing';

interface Place {
  readonly topic: string;
  readonly headers: Outgoing['headers'];
}

interface HeldRows extends Place {
  readonly stage: ShuffleStage;
  readonly input: number;
  readonly table: string;
  rows: number;
  batches: number;
}

interface HeldMarks extends Place {
  readonly receiver: ShuffleStage;
  readonly from: string;
  readonly tasks: number;
  readonly marks: Map<number, Mark>;
}

/**
 * What one transaction sends to later stages. The partials of its batches are combined first, so that a key is hashed,
 * written and read back once. Marks go last, behind all the rows that they cover.
 */
export class OutgoingShuffle {
  readonly #session: Session;
  readonly #cause: Cause;
  readonly #send: (records: Outgoing, bytes: number) => Promise<void>;
  readonly #rows = new Map<string, HeldRows>();
  readonly #marks = new Map<string, HeldMarks>();

  constructor(session: Session, cause: Cause, send: (records: Outgoing, bytes: number) => Promise<void>) {
    this.#session = session;
    this.#cause = cause;
    this.#send = send;
  }

  async add({ stage: id, input }: Feed, write: FillTable): Promise<void> {
    const { layout, context } = this.#session;
    const stage = layout.shuffleStages.find((candidate) => candidate.id === id) as ShuffleStage;
    const route = `${id} ${input}`;
    const earlier = this.#rows.get(route);
    const table = earlier?.table ?? context.database.uniqueName(tablePurpose);
    const added = await write(earlier ? `insert into ${table}` : `create table ${table} as`);
    const held = earlier ?? { ...this.#placeOf(stage), stage, input, table, rows: 0, batches: 0 };
    held.rows += added;
    held.batches += Math.sign(added);
    this.#rows.set(route, held);
    const most = mostHeld[stage.role === 'merge' || stage.role === 'gather' ? 'groups' : 'raw'];
    if (held.rows < most.rows && held.batches < most.batches) return;
    this.#rows.delete(route);
    await this.#sendRows(held);
  }

  /** Returns whether any receiver has something to learn from these marks. */
  announce(from: Stage, tasks: number, marks: readonly Mark[]): boolean {
    const { layout, announced } = this.#session;
    let hasNews = false;
    for (const receiver of layout.receiversOf(from)) {
      // A receiver cares only when a watermark passes the end of a pane.
      const news = marks
        .map((mark) => ({ ...mark, watermark: floorTime(mark.watermark, receiver.pane) }))
        .filter(({ task, watermark, activity }) => {
          const [route, said] = [`${from.id} ${task} ${receiver.id}`, `${watermark} ${activity}`];
          return announced.get(route) !== said && announced.set(route, said);
        });
      if (news.length === 0) continue;
      hasNews = true;
      const route = `${from.id} ${receiver.id}`;
      const held = this.#marks.get(route) ?? {
        ...this.#placeOf(receiver),
        receiver,
        from: from.id,
        tasks,
        marks: new Map(),
      };
      for (const mark of news) held.marks.set(mark.task, mark);
      this.#marks.set(route, held);
    }
    return hasNews;
  }

  async sendAll(): Promise<void> {
    const [rows, marks] = [[...this.#rows.values()], [...this.#marks.values()]];
    this.#rows.clear();
    this.#marks.clear();
    for (const held of rows) await this.#sendRows(held);
    for (const { receiver, from, tasks, topic, headers, marks: latest } of marks) {
      const record = announcementRecord([{ stage: from, tasks, marks: [...latest.values()] }]);
      for (let partition = 0; partition < receiver.tasks; partition++)
        await this.#send({ topic, partition, headers, values: [record] }, record.length);
    }
  }

  async #sendRows(held: HeldRows): Promise<void> {
    const { database } = this.#session.context;
    const { stage, input, table, rows, topic, headers } = held;
    try {
      if (rows > 0) {
        const [stored, query] = [stage.inputs[input] as Relation, await rowsToSend(database, held)];
        for await (const { task, path } of writeByTask(database, stored, query, stage.passes && rowsPerSpreadFile)) {
          for (const record of fileRecords(path, input))
            await this.#send({ topic, partition: task, headers, values: [record] }, record.length);
        }
      }
    } catch (error) {
      throw isQueryFault(error) ? stepFailure(stage.step, error) : error;
    }
    await database.run(`drop table ${table}`);
  }

  #placeOf(stage: ShuffleStage): Place {
    return { topic: this.#session.layout.topicOf(stage), headers: [[this.#cause.header]] };
  }
}

async function rowsToSend(database: Database, { stage: { merge }, table, rows, batches }: HeldRows): Promise<string> {
  const all = `select * from ${table}`;
  if (!merge) return all;
  const keysRepeat = async (): Promise<boolean> => {
    const keys = ['__weir_time', ...merge.keys].join(', ');
    const distinct = await database.read(`select approx_count_distinct(hash(${keys})) from ${table}`);
    return Number(distinct.value(0, 0)) < combining.mostDistinct * rows;
  };
  const combines = batches > 1 && (rows < combining.rowsWorthChecking || (await keysRepeat()));
  return routedPartials(merge, combines ? combinedPartials(merge, table) : all);
}

/** Drops the rows that were held for transactions which have failed. */
export async function discardOutgoing(database: Database): Promise<void> {
  const tables = await database.rows<{ name: string }>(
    `select table_name as name from duckdb_tables() where starts_with(table_name, '__weir_${tablePurpose}_')`,
  );
  for (const { name } of tables) await database.run(`drop table if exists ${name}`);
}
