import { type Answer, instantOf } from '../answer.ts';
import { hour, partitions, start } from '../inputs/input.ts';
import { keyNumber, type Visits } from '../inputs/visits.ts';

// Several times quicker than parsing JSON. Both engines write the columns in order.
const row = /^\{"window_start":"([^"]+)","window_end":"([^"]+)","key":"(user-[0-9a-f]{8})","visits":(\d+)\}$/;

/** The closing records make one last row, which only an engine that drains its input reports. */
export function countAnswers(visits: Visits): { closed: Answer; drained: Answer } {
  const { count, keys, inHour, closingTime } = visits;
  const closedRows = (count / inHour) * keys;
  const counts = new Uint16Array(closedRows + 1);
  for (let index = 0; index < count; index++) {
    const place = Math.floor(index / inHour) * keys + visits.keyOf(index);
    counts[place] = (counts[place] ?? 0) + 1;
  }
  counts[closedRows] = partitions;

  let [lastFrom, lastTo, windowStart] = ['', '', Number.NaN];
  const answer = (rows: number): Answer => ({
    rows,
    placeOf(record) {
      const [, from = '', to = '', name = '', counted] = row.exec(record) ?? [];
      if (from !== lastFrom || to !== lastTo) {
        [lastFrom, lastTo] = [from, to];
        windowStart = instantOf(to) - instantOf(from) === hour ? instantOf(from) : Number.NaN;
      }
      const [hours, key] = [(windowStart - start) / hour, keyNumber(name)];
      const isClosed = Number.isInteger(hours) && hours * keys < closedRows && key < keys;
      const place = isClosed ? hours * keys + key : windowStart === closingTime && key === 0 ? closedRows : rows;
      return place < rows && counts[place] === Number(counted) ? place : undefined;
    },
  });
  return { closed: answer(closedRows), drained: answer(closedRows + 1) };
}
