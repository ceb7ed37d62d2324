import Type from 'typebox';

export const optional = Type.Optional;

export const Name = (description: string) =>
  Type.String({
    description,
    pattern: '^[A-Za-z_][A-Za-z0-9_-]*$',
    expects: 'a name of letters, digits, "_" and "-" that starts with a letter or "_"',
    maxLength: 63,
  });

export const Duration = (description: string) =>
  Type.String({
    description: `${description} A duration such as 500ms, 30s, 10m, 1h30m or 7d, or $name for a parameter.`,
    pattern: '^(([0-9]+(ms|s|m|h|d|w))+|\\$[A-Za-z_][A-Za-z0-9_]*)$',
    expects: 'a duration such as 500ms, 30s, 10m, 1h30m or 7d, or $name for a parameter',
    maxLength: 64,
  });

/** For the operator, which binds no parameters. */
export const FixedDuration = (description: string) =>
  Type.String({
    description: `${description} A duration such as 30s, 10m, 1h30m or 7d.`,
    pattern: '^([0-9]{1,9}(ms|s|m|h|d|w))+$',
    expects: 'a duration such as 30s, 10m, 1h30m or 7d',
    maxLength: 64,
  });

export const ColumnNames = (description: string) =>
  Type.Array(Type.String({ minLength: 1, maxLength: 255 }), { description, minItems: 1, maxItems: 16 });

export const VolumeSize = (description: string) =>
  Type.String({
    description,
    pattern: '^([1-9][0-9]*([.][0-9]+)?|0[.][0-9]*[1-9])([KMGTP]i|[kMGTP])$',
    expects: 'a size with its unit, such as 500Mi or 20Gi',
    maxLength: 16,
  });
