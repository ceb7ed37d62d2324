import { BSON, Double, Long } from 'mongodb';
import { Bson, Elements } from './elements.ts';

const deepest = 180;
const token = /\s*("[^"\\]*(?:\\.[^"\\]*)*"|[{}[\],:]|[^\s{}[\],:"]+)/y;
const wrapper =
  /^\$(oid|date|number(Int|Long|Double|Decimal)|binary|uuid|timestamp|regularExpression|symbol|code|minKey|maxKey)$/;

/** A value as Extended JSON: relaxed where that keeps its BSON type, and canonical elsewhere. */
export function extendedJson(value: Elements): string {
  switch (value.type) {
    case Bson.string:
      return JSON.stringify(value.text);
    case Bson.int:
      return String(value.number);
    case Bson.long:
      return `{"$numberLong":"${value.long}"}`;
    case Bson.objectId:
      return `{"$oid":"${value.hex}"}`;
    case Bson.boolean:
      return value.bytes[value.start] ? 'true' : 'false';
    case Bson.null:
      return 'null';
    case Bson.document:
    case Bson.array:
      return containerJson(value, extendedJson);
    case Bson.date:
      return value.isUsualDate
        ? `{"$date":"${new Date(value.number).toISOString()}"}`
        : `{"$date":{"$numberLong":"${value.long}"}}`;
    case Bson.double: {
      const { number } = value;
      if (!Number.isFinite(number)) return `{"$numberDouble":"${number}"}`;
      return Object.is(number, -0) ? '-0.0' : String(number).replace(/^-?\d+$/, '$&.0');
    }
    default: {
      const [decoded] = Object.values(BSON.deserialize(value.alone(), { promoteValues: false, bsonRegExp: true }));
      return BSON.EJSON.stringify(decoded ?? null, { relaxed: false });
    }
  }
}

export function containerJson(container: Elements, jsonOf: (value: Elements) => string): string {
  return container.type === Bson.array
    ? `[${partsOf(container.inside, jsonOf)}]`
    : objectJson(container.inside, jsonOf);
}

export function documentJson(document: Buffer, leftOut?: ReadonlySet<string>): string {
  return objectJson(new Elements(document), extendedJson, leftOut);
}

function objectJson(fields: Elements, jsonOf: (value: Elements) => string, leftOut?: ReadonlySet<string>): string {
  return `{${partsOf(fields, (field) => `${JSON.stringify(field.name)}:${jsonOf(field)}`, leftOut)}}`;
}

function partsOf(elements: Elements, partOf: (element: Elements) => string, leftOut?: ReadonlySet<string>): string {
  let parts = '';
  while (elements.next()) if (!leftOut?.has(elements.name)) parts += `${parts && ','}${partOf(elements)}`;
  return parts;
}

/**
 * Reads well-formed JSON into values for the driver, with Maps for documents. The driver's own reader would reorder
 * fields whose names are numbers, round long integers, and take 1.0 for an int.
 */
export function parseExtendedJson(text: string): unknown {
  const tokens = new RegExp(token);
  const next = (): string => {
    const found = tokens.exec(text)?.[1];
    if (found === undefined) throw new SyntaxError('the JSON ends too early');
    return found;
  };
  const read = (first: string, depth: number): unknown => {
    if (depth > deepest) throw new RangeError(`it is nested more than ${deepest} deep`);
    if (first === '[') {
      const items: unknown[] = [];
      for (let word = next(); word !== ']'; word = next()) if (word !== ',') items.push(read(word, depth + 1));
      return items;
    }
    if (first !== '{') return scalarOf(first);
    const start = tokens.lastIndex - 1;
    const fields = new Map<string, unknown>();
    for (let word = next(); word !== '}'; word = next()) {
      if (word === ',') continue;
      next();
      fields.set(JSON.parse(word), read(next(), depth + 1));
    }
    const [name = ''] = fields.keys();
    const isWrapped = wrapper.test(name) && fields.size === (name === '$code' && fields.has('$scope') ? 2 : 1);
    return isWrapped ? unwrap(text.slice(start, tokens.lastIndex)) : fields;
  };
  return read(next(), 0);
}

function unwrap(json: string): unknown {
  const value: unknown = BSON.EJSON.parse(json, { relaxed: false });
  if (value instanceof Date && Number.isNaN(value.getTime())) throw new RangeError(`${json} is no date`);
  return value;
}

function scalarOf(word: string): unknown {
  if (/^("|true$|false$|null$)/.test(word)) return JSON.parse(word);
  if (/^-?\d+$/.test(word)) return smallestInteger(BigInt(word));
  return new Double(Number(word.replace(/inf(inity)?$/i, 'Infinity')));
}

/** An int if it fits, or else a long, or else a Decimal128. */
export function smallestInteger(value: bigint): unknown {
  return BigInt.asIntN(32, value) === value ? Number(value) : longInteger(value);
}

export function longInteger(value: bigint): unknown {
  return BigInt.asIntN(64, value) === value ? Long.fromBigInt(value) : BSON.Decimal128.fromString(String(value));
}
