import type { Filter } from 'mongodb';
import { type Post, type PostId, storedId } from './documents.ts';

/** A place in the order of all posts. It stays valid when its post is deleted. */
export interface Cursor {
  readonly date: Date;
  readonly _id: PostId;
}

export const pageSize = 20;
/** The one beyond a page tells whether there is another page. */
export const pageAndOne = pageSize + 1;
export const sortOrder = { date: -1, _id: 1 } as const;

/** Agrees with `sortOrder`. */
export function newestFirst(a: Cursor, b: Cursor): number {
  const [first, second] = [String(a._id), String(b._id)];
  return b.date.getTime() - a.date.getTime() || (first < second ? -1 : Number(first > second));
}

/** The first page and one of several lists, each post once. */
export function merged<Item extends Cursor>(lists: readonly (readonly Item[])[]): Item[] {
  const distinct = new Map(lists.flat().map((item) => [String(item._id), item]));
  return [...distinct.values()].sort(newestFirst).slice(0, pageAndOne);
}

/** One range of dates with an exception, since MongoDB would plan an `$or` as two scans. */
export function beyond(cursor: Cursor | undefined): Filter<Post> {
  return cursor ? { date: { $lte: cursor.date }, $nor: [{ date: cursor.date, _id: { $lte: cursor._id } }] } : {};
}

export function cursorText({ date, _id }: Cursor): string {
  return `${date.getTime()}_${_id}`;
}

export function parseCursor(text: string): Cursor | undefined {
  const [, time, id] = /^(-?\d{1,15})_(.{1,100})$/.exec(text) ?? [];
  return id === undefined ? undefined : { date: new Date(Number(time)), _id: storedId(id) };
}
