/** The table functions that compute rows from their arguments alone. All others are closed to a job's SQL. */
export const openTableFunctions: readonly string[] = [
  'range',
  'generate_series',
  'unnest',
  'repeat',
  'repeat_row',
  'json_each',
  'json_tree',
  'summary',
  'pg_timezone_names',
  'icu_calendar_names',
];

/** Scalar functions that bind SQL given as text, or reach the process, its settings or its catalogue. */
const closedScalarFunctions: readonly string[] = [
  'json_serialize_plan',
  'getenv',
  'current_setting',
  'write_log',
  'get_block_size',
  'pg_get_viewdef',
  'pg_get_constraintdef',
];

/** Why a job cannot call a scalar function, if it cannot. */
export function whyClosed(name: string): string | undefined {
  return closedScalarFunctions.includes(name.toLowerCase())
    ? `${name}() reaches outside the job's rows, which its SQL cannot do. Pass the value that you need in params.`
    : undefined;
}
