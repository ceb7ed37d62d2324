import type { Shape } from './shape.ts';

export interface NameMatch {
  readonly column: string;
  /** When several names stand for one column, the lowest rank wins. */
  readonly rank: number;
}

export type Declared = Pick<Shape, 'columns' | 'aliases'>;

export function normalName(name: string): string {
  return name.trim().toLowerCase();
}

/** `createDate` and `create_date` are both "create date". */
export function wordsOf(name: string): string {
  return normalName(name.replace(/([a-z])([A-Z])/g, '$1 $2').replaceAll('_', ' '));
}

/** Finds the column that a header name, a JSON key or a Parquet column stands for. */
export function nameMatcher({ columns, aliases }: Declared): (name: string) => NameMatch | undefined {
  const exact = new Set(columns.map(({ name }) => name));
  const matches = new Map<string, NameMatch>(columns.map(({ name }) => [normalName(name), { column: name, rank: 1 }]));
  for (const [owner, names] of Object.entries(aliases)) {
    const column = columns.find(({ name }) => normalName(name) === normalName(owner))?.name;
    for (const [index, alias] of names.entries()) {
      if (column && !matches.has(normalName(alias))) matches.set(normalName(alias), { column, rank: index + 2 });
    }
  }
  // People write "User ID" for user_id or userId.
  const spaced = (name: string) => {
    const match = matches.get(name.replace(/\s+/g, '_')) ?? matches.get(name.replace(/\s+/g, ''));
    return match && { ...match, rank: match.rank + 1000 };
  };
  return (name) =>
    exact.has(name) ? { column: name, rank: 0 } : (matches.get(normalName(name)) ?? spaced(normalName(name)));
}

/** For each declared column that `names` holds, its position there. */
export function positionsByName(declared: Declared, names: readonly string[]): Map<string, number> {
  const match = nameMatcher(declared);
  const found = names
    .flatMap((name, position) => {
      const matched = match(name);
      return matched ? [{ ...matched, position }] : [];
    })
    .sort((a, b) => b.rank - a.rank || b.position - a.position);
  return new Map(found.map(({ column, position }) => [column, position]));
}

/** Makes a header fit for SQL: an empty name becomes `column3`, and a repeated one `name_2`. */
export function distinctNames(header: readonly string[]): string[] {
  const written = new Set(header.map(normalName));
  const taken = new Set<string>();
  return header.map((field, index) => {
    const base = field.trim() || `column${index + 1}`;
    let name = base;
    for (
      let copy = 2;
      taken.has(normalName(name)) || (name !== field.trim() && written.has(normalName(name)));
      copy++
    ) {
      name = `${base}_${copy}`;
    }
    taken.add(normalName(name));
    return name;
  });
}
