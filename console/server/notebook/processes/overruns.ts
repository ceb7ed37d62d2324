import { formatElapsed } from '../../../../crds/duration.ts';
import { QueryError } from '../failure.ts';
import { mebibyte } from '../limits.ts';

const ways = 'Narrow it, save it as a job, or give the console a larger';
const size = (bytes: number): string => `${Math.round(bytes / mebibyte).toLocaleString('en-US')} MiB`;

export function outOfTime(milliseconds: number): QueryError {
  const time = milliseconds < 1000 ? `${milliseconds}ms` : formatElapsed(milliseconds);
  return new QueryError('limit', `The query was stopped at its time limit of ${time}. ${ways} WEIR_QUERY_TIME.`);
}

export function outOfMemory(bytes?: number): QueryError {
  const limit = bytes === undefined ? '' : ` of ${size(bytes)}`;
  return new QueryError('limit', `The query was stopped at its memory limit${limit}. ${ways} WEIR_QUERY_MEMORY.`);
}

export function outOfDisk(bytes: number): QueryError {
  const message = `The query was stopped at its limit of ${size(bytes)} in temporary files. ${ways} WEIR_QUERY_DISK.`;
  return new QueryError('limit', message);
}
