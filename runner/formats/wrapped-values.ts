import { literal } from '../duck/quote.ts';

// MongoDB's Extended JSON, as mongoexport and Compass write it, wraps the scalars that JSON has no type for.
const wrappers = ['$oid', '$uuid', '$numberInt', '$numberLong', '$numberDouble', '$numberDecimal'];
const member = (name: string, value: string) => String.raw`\{\s*"\$${name}"\s*:\s*${value}\s*\}`;
const plainText = String.raw`"([^"\\]*)"`;
const wrapped = new RegExp(`^${member(`(?:${wrappers.map((name) => name.slice(1)).join('|')})`, plainText)}$`);
const wrappedDate = new RegExp(
  `^${member('date', String.raw`(?:${plainText}|(-?\d+)|${member('numberLong', String.raw`"(-?\d+)"`)})`)}$`,
);

/** The text of the scalar that a JSON object such as `{"$oid": "…"}` stands for, if it is such a one. */
export function unwrapped(json: string): string | undefined {
  const text = wrapped.exec(json)?.[1];
  if (text !== undefined) return text;
  const [, iso, bare, long] = wrappedDate.exec(json) ?? [];
  return iso ?? new Date(Number(bare ?? long)).toJSON() ?? undefined;
}

/** The same in SQL, for a `json` value inside a list, a struct or a map. */
export function unwrappedSql(json: string): string {
  const at = (path: string) => `(${json} ->> ${literal(`/${path}`)})`;
  const milliseconds = `try_cast(coalesce(${at('$date/$numberLong')}, ${at('$date')}) as bigint)`;
  const date = `strftime(try(epoch_ms(${milliseconds})), '%Y-%m-%dT%H:%M:%S.%gZ')`;
  const key = `json_keys(${json})[1]`;
  return `case when len(json_keys(${json})) <> 1 then null
    when ${key} = '$date' and ${milliseconds} is not null then ${date}
    when ${key} in (${[...wrappers, '$date'].map(literal).join(', ')}) and json_type(${json}, '/' || ${key}) = 'VARCHAR'
      then ${json} ->> ('/' || ${key}) end`;
}
