import { isUtf8 } from 'node:buffer';
import { type DeadLetter, deadLetterVersion, type Origin, rowIdOf } from '../../runner/dead-letter.ts';
import { JobError } from '../../runner/errors.ts';

/** A letter as it is read back from a topic or a file. */
export interface StoredLetter extends DeadLetter {
  readonly job: string;
  /** When it was set aside, in epoch milliseconds. */
  readonly time: number;
  readonly rowId: string;
  /** All that was stored, with the fields that this version does not know. */
  readonly json: Fields;
}

/** The bytes are no letter. The message is the cause alone. */
export class DamagedLetter extends Error {}

type Fields = Readonly<Record<string, unknown>>;
type Checks = Readonly<Record<string, (value: unknown) => boolean>>;

const isText = (value: unknown): value is string => typeof value === 'string';
const isCount = (value: unknown) => Number.isSafeInteger(value) && (value as number) >= 0;
const isObject = (value: unknown): value is Fields =>
  typeof value === 'object' && value !== null && !Array.isArray(value);
const optional = (fits: (value: unknown) => boolean) => (value: unknown) => value === undefined || fits(value);

const originFields: ReadonlyMap<unknown, Checks> = new Map(
  Object.entries<Checks>({
    kafka: { topic: isText, partition: isCount, offset: isCount },
    file: { path: isText, line: optional(isCount), delimiter: optional(isText), header: optional(isText) },
    mongodb: { name: isText, key: optional(isText) },
    cassandra: { name: isText, key: optional(isText) },
    step: { name: isText, row: optional(isCount) },
    window: { start: isText, end: isText },
  }),
);

/** People edit letters, so nothing in one is taken on trust. `place` is for messages. */
export function decodeLetter(bytes: Buffer, place: string): StoredLetter {
  const json = parseObject(bytes);
  const { version, job, time, kind, input, step, cause, rowId, headers = [] } = json;
  refuseLaterVersion(version, place);
  if (version !== deadLetterVersion) throw wrong('version', String(deadLetterVersion));
  if (kind !== 'rejected' && kind !== 'late') throw wrong('kind', '"rejected" or "late"');
  if (!isText(time) || Number.isNaN(Date.parse(time))) throw wrong('time', 'a time in ISO 8601');
  if (!Array.isArray(headers) || !headers.every(isObject)) throw wrong('headers', 'a list of names and values');
  const raw = bytesOf(json, 'raw');
  if (raw === undefined) throw wrong('raw', 'there');
  const origin = originOf(json.origin);
  return {
    job: textOf(job, 'job'),
    time: Date.parse(time),
    kind,
    input: textOf(input, 'input'),
    step: step === undefined ? undefined : textOf(step, 'step'),
    origin,
    cause: textOf(cause, 'cause'),
    raw,
    ...(json.rebuilt === true && { rebuilt: true }),
    key: bytesOf(json, 'key') ?? null,
    headers: headers.map((header) => [textOf(header.name, 'headers[].name'), bytesOf(header, 'value') ?? null]),
    rowId: rowId === undefined ? rowIdOf({ origin, raw }) : textOf(rowId, 'rowId'),
    json,
  };
}

export function refuseLaterVersion(version: unknown, place: string): void {
  if (typeof version !== 'number' || version <= deadLetterVersion) return;
  throw new JobError(
    'LaterVersion',
    `${place}: this has format version ${version}, and this Weir reads up to ${deadLetterVersion}. Use the Weir that wrote it, or a later one.`,
    { permanent: true },
  );
}

export function parseObject(bytes: Buffer): Fields {
  if (!isUtf8(bytes)) throw new DamagedLetter('it is not valid UTF-8');
  try {
    const value: unknown = JSON.parse(bytes.toString().replace(/^\ufeff/, ''));
    if (isObject(value)) return value;
  } catch {
    // The parser's message would quote the bytes.
  }
  throw new DamagedLetter('it is not a JSON object on one line, as jq -c writes');
}

function originOf(origin: unknown): Origin {
  const fields = isObject(origin) && originFields.get(origin.kind);
  if (!fields)
    throw wrong('origin', 'an object of the kind "kafka", "file", "mongodb", "cassandra", "step" or "window"');
  const [unfit] = Object.entries(fields).find(([name, fits]) => !fits(origin[name])) ?? [];
  if (unfit) throw wrong(`origin.${unfit}`, 'as Weir wrote it');
  return origin as Origin;
}

function bytesOf(fields: Fields, name: string): Buffer | null | undefined {
  const [text, encoded] = [fields[name], fields[`${name}Base64`]];
  if (encoded === undefined) return text === undefined || text === null ? text : Buffer.from(textOf(text, name));
  if (text !== undefined) throw new DamagedLetter(`it has both "${name}" and "${name}Base64". Remove one`);
  const bytes = Buffer.from(textOf(encoded, `${name}Base64`), 'base64');
  if (bytes.toString('base64') !== encoded) throw wrong(`${name}Base64`, 'base64');
  return bytes;
}

function textOf(value: unknown, name: string): string {
  if (isText(value)) return value;
  throw wrong(name, 'a string');
}

function wrong(field: string, expected: string): DamagedLetter {
  return new DamagedLetter(`"${field}" must be ${expected}`);
}
